"""What every device must do, on the stand-in driver or on a real one."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from gpublas import BackendError
from tests.emulator import kernels
from tests.emulator.kernels import Batch, Step, run


def test_rows_are_copied_at_an_offset(device):
    buffer, stream = device.upload(np.zeros((4, 2), np.int16)), device.stream()
    device.write(buffer, device.pinned(np.array([[1, 2]], np.int16)), stream, first=2)
    rows = device.pinned(np.ones((3, 2), np.int16))
    device.read(buffer, rows, stream, first=1)
    device.wait(stream)
    assert rows.tolist() == [[0, 0], [1, 2], [0, 0]]


@pytest.mark.parametrize("host", [np.zeros((4, 2)), np.zeros((1, 3)), np.zeros((1, 2), np.int64)])
def test_a_copy_that_does_not_match_is_refused(device, host):
    with pytest.raises(BackendError, match="match"):
        device.write(device.upload(np.zeros((4, 2))), host, device.stream(), first=1)


def test_nested_tuples_records_and_empty_read_only_arrays_reach_the_kernel(device):
    records, nothing = np.zeros(3, kernels.RECORD), np.zeros((0, 4), np.int32)
    records["count"] = 1, 2, 3
    records.flags.writeable = False
    sample = Batch(records, nothing, (np.int16(-2), 50.5))
    kernel = device.load(kernels.unpack, (sample, Step(0, 0)))
    assert device.prepare(kernels.unpack, (sample, Step(7, 7)))
    assert device.load(kernels.unpack, (sample._replace(records=records[:1]), Step(7, 7))) is kernel

    batch = sample._replace(records=device.upload(records), nothing=device.upload(nothing))
    stream, result = device.stream(), device.pinned(records)
    launch = device.launcher(kernel, 32, 0, stream, (batch, Step(0, 0)))
    launch(3, Step(10, 0))
    launch(1, Step(0, -(2**40)))
    device.read(batch.records, result, stream)
    while not device.done(stream):
        pass
    assert result["count"].tolist() == [85 - 2**40, 35, 36]


@pytest.mark.parametrize("host", [np.zeros(7, np.int32), np.zeros((7, 1), np.int64)])
def test_a_buffer_of_another_type_is_refused(device, host):
    kernel = device.load(kernels.atomics, (np.zeros(7, np.int64),))
    with pytest.raises(BackendError, match="takes int64 in 1 dimensions"):
        device.launcher(kernel, 32, 0, device.stream(), (device.upload(host),))


def test_queued_work_keeps_its_memory_alive(device):
    stream, result = device.stream(), device.pinned(np.zeros(9))
    kernel = device.load(kernels.multiply_add, (np.zeros(3),))
    device.launcher(kernel, 32, 0, stream, (device.upload(np.ones(3)),))(1, ())
    device.read(device.upload(np.ones(9)), result, stream)
    device.wait(stream)
    assert result.all()


def test_a_product_is_rounded_before_it_is_added(device):
    (values,) = run(device, kernels.multiply_add, np.array([1 + 2**-30, 1 - 2**-30, -1]), team=32)
    assert values[0] == 0


def test_the_timer_never_goes_back(device):
    first, second = (
        run(device, kernels.read_timer, np.zeros((2, 3), np.int64), blocks=2)[0] for _ in range(2)
    )
    assert (np.diff(first) >= 0).all()
    assert 0 < first.min() <= first.max() < second.min()


def test_a_kernel_that_does_not_compile_fails_in_one_line(device):
    with pytest.raises(BackendError, match=r"^CUDA failed to compile .*TypingError[^\n]*\Z"):
        device.load(kernels.allocate, (np.zeros(1),))
    assert device.prepare(kernels.allocate, (np.zeros(1),))


def test_warp_operations_follow_their_definitions(device):
    values = np.random.default_rng(0).integers(-(2**62), 2**62, 64)
    _, out = run(device, kernels.warp_operations, values, np.zeros((12, 64), np.int64))
    for me in range(64):
        lane, warp = me % 32, values[me // 32 * 32 :][:32]
        assert out[:, me].tolist() == [
            warp[5],
            warp[lane ^ 3].astype(np.int32),
            warp[lane - 2 if lane >= 2 else lane],
            warp[lane + 2 if lane < 30 else lane],
            sum(1 << other for other in range(32) if warp[other] > 0),
            me >= 32,
            me < 32,
            (int(values[me]) % 2**64).bit_count(),
            64 - me.bit_length(),
            (me & -me).bit_length(),
            int(f"{lane:032b}"[::-1], 2),
            max(abs(me - 9), 3),
        ]


def test_atomics_count_every_lane(device):
    (totals,) = run(device, kernels.atomics, np.zeros(7, np.int64), team=256)
    assert totals.tolist() == [256, 255, -255, 255, 256, 7, 1]


@pytest.mark.parametrize("team", [32, 96, 256])
def test_barriers_order_shared_memory_on_a_worker_thread(device, team):
    rows = np.arange(3 * team).reshape(3, team)
    grid = {"blocks": 3, "team": team, "shared_bytes": 8 * team}
    with ThreadPoolExecutor(1) as pool:
        (result,) = pool.submit(run, device, kernels.reverse_five_times, rows, **grid).result()
    assert np.array_equal(result, rows[:, ::-1] + 5)
