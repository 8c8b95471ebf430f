import platform
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=50)
settings.load_profile("seeded")

CAN_EMULATE = (
    sys.platform == "linux"
    and platform.machine() in ("x86_64", "aarch64")
    and find_spec("numba_cuda") is not None
)
collect_ignore = [] if CAN_EMULATE else ["emulator"]


def pytest_runtest_setup(item):
    if item.get_closest_marker("emulated") and not CAN_EMULATE:
        pytest.skip("the emulator needs numba-cuda, on Linux for x86-64 or AArch64")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of benchmark instances beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the benchmark instances are not here")
    return folder


@pytest.fixture(scope="session")
def real_device():
    from gpublas.backends.device import open_device
    from gpublas.errors import BackendError

    try:
        return open_device()
    except BackendError as error:
        pytest.skip(str(error))


@pytest.fixture(
    params=[
        pytest.param("emulated", marks=pytest.mark.emulated),
        pytest.param("real", marks=pytest.mark.gpu),
    ]
)
def device(request):
    """The emulated GPU, then the real one."""
    if request.param == "real":
        return request.getfixturevalue("real_device")
    from tests.emulator import EmulatedDevice

    return EmulatedDevice(seed=1)


def pytest_make_parametrize_id(val, argname):
    """Archives hold a time stamp, and all workers must give a test the same name."""
    return argname if isinstance(val, bytes) else None
