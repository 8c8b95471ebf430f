import pytest

CHECKS = ("CUDA, host control", "CUDA, device control")


def test_a_machine_without_a_gpu_is_healthy(table):
    rows = table("doctor")
    assert rows["GPU"].startswith("none usable: ")
    assert rows["CPU check"].startswith("ok")
    assert "numba" in rows["Packages"]


def test_each_control_mode_equals_the_cpu(table, device):
    rows = table("doctor")
    assert rows["GPU"].startswith(device.name)
    assert [rows[check] for check in CHECKS] == ["ok, every run equals the CPU's"] * 2


@pytest.mark.parametrize(
    ("mode", "fault"),
    [
        ("refuse", "CUDA_ERROR_INVALID_IMAGE"),
        ("wrong", "differ"),
        ("fail", "failed to finish its work"),
    ],
)
def test_each_control_mode_is_held_to_the_cpu(table, stand_in, mode, fault):
    stand_in.mode = mode
    rows = table("doctor", status=1)
    assert rows["GPU"] == "Stand-in GPU, 1.1 GB free"
    assert all(rows[check].startswith("FAILED") for check in CHECKS)
    assert fault in rows[CHECKS[0]]


def test_a_gpu_that_does_not_start_is_a_fault(table, stand_in):
    stand_in.init_status = 804
    rows = table("doctor", status=1)
    assert rows["GPU"].startswith("FAILED: the NVIDIA driver failed with CUDA error 804")
    assert rows["CPU check"].startswith("ok")
