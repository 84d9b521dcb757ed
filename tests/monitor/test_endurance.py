import gc
import sys
import time
import tracemalloc
from collections import defaultdict
from random import Random

import pytest

from fallcore.monitor.link.recorder import Recorder
from fallcore.protocol.messages import Samples
from support.fake_device import FakeDevice, garbler
from support.servers import event_id, wait_until

EVENTS = 400
KILLS = 8


@pytest.mark.slow
def test_no_event_is_lost_to_noise_dead_destinations_or_kills(process, cable, webhook, query):
    random = Random(7)
    device = FakeDevice(repeat_s=0.01)
    device.garble = garbler(Random(1), 0.1)
    for sample in range(EVENTS):
        device.happen(sample=sample, score=sample)

    def split(data, random=Random(2)):  # noqa: B008
        while data:
            size = random.randint(1, 30)
            yield data[:size]
            data = data[size:]
            time.sleep(0.0002)

    cable(device, split=split)
    fates = Random(3)
    sound = webhook()
    flaky = webhook(lambda: fates.choices([200, 500, "hang"], [970, 20, 10])[0])
    dead = webhook(lambda: "hang")
    urls = [sound.url, flaky.url + "?rto=0.5", dead.url + "?rto=1000"]
    options = ["--silence", "1000", *(word for url in urls for word in ("--notify", url))]

    # Kills fall at random points of the work, half while events come in and half while the backlog
    # goes out, however fast the machine is.
    taken = sorted(random.sample(range(EVENTS), KILLS // 2))
    for counted, points in ((device.acknowledged, taken), (dead.taken, taken)):
        for point in points:
            running = process(*options)
            point = min(max(point, len(counted) + 1), EVENTS)
            wait_until(lambda counted=counted, point=point: len(counted) >= point)
            time.sleep(random.random() / 100)
            running.kill()
            running.wait()
        dead.behave = lambda: 200
    running = process(*options)
    owed = "SELECT 1 FROM deliveries WHERE state = 'pending' LIMIT 1"
    wait_until(lambda: not device.queue and not query(owed), lambda: time.sleep(0.1))

    assert len(set(device.acknowledged)) == EVENTS
    stored = query("SELECT id FROM events WHERE kind = 'fall' ORDER BY serial")
    assert [id_ for (id_,) in stored] == device.acknowledged
    assert query("PRAGMA integrity_check") == [("ok",)]
    assert len(flaky.seen) > len(flaky.taken)
    for hook in (sound, flaky, dead):
        falls = {event["id"] for event in hook.events if event["kind"] == "fall"}
        assert falls == set(device.acknowledged)
        # The score tells the events apart, so each must have had one id in all its copies.
        ids = defaultdict(set)
        for request in hook.seen:
            if request["event"]["kind"] == "fall":
                ids[request["event"]["score"]].add(event_id(request["message"]))
        assert [len(copies) for copies in ids.values()] == [1] * EVENTS


def test_memory_does_not_grow_with_frames_events_or_noise(monitor, device, tmp_path, stack):
    recorder = Recorder(tmp_path / "raw.csv")
    stack.callback(recorder.close)
    running = monitor(recorder=recorder)
    running.output.write = len
    noise = Random(0).randbytes(100).replace(b"\xc0", b"")
    device.garble = lambda frame: frame + noise

    def held_after(frames):
        for n in range(frames):
            device.send(Samples(device.sequence, 3, 1, (n, 2, 3)))
            if n % 20 == 0:
                device.happen()
            running.station.step()
        device.acknowledged.clear()
        wait_until(running.report._lines.empty)
        sys._clear_type_cache()  # CPython keeps up to 4,096 attribute names there.
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    stack.callback(tracemalloc.stop)
    before = held_after(2000)
    assert held_after(6000) - before < 30_000  # One pointer a frame would be 48,000.
