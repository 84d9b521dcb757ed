import numpy as np

from fallcore.protocol.excerpts import SignalFetcher
from fallcore.protocol.framing import HEADER, Decoder, frame
from fallcore.protocol.messages import Configure, Event, Excerpt, Fetch, Welcome

FALL = Event(session=9, number=3, sample=30)
POINTS = np.arange(120).reshape(40, 3)


def part(offset, number=3):
    values = POINTS[offset : offset + 16]
    return Excerpt(number, 2**32 - 10, 40, offset, 2, 3, len(values), tuple(values.ravel()))


def test_a_lost_excerpt_is_fetched_again():
    fetcher = SignalFetcher(FALL)
    assert fetcher.request(0) == Fetch(9, 3, 0)
    for arrived in (part(0), part(16, number=2), part(32)):
        fetcher.take(arrived, 0.1)
    assert fetcher.request(0.3) is None
    assert fetcher.request(0.4) == Fetch(9, 3, 16)
    for arrived in (part(16), part(32)):
        fetcher.take(arrived, 0.5)
    assert fetcher.done
    assert np.array_equal(fetcher.signal.samples, POINTS)
    assert (fetcher.signal.rate_hz, fetcher.signal.impact_s) == (100, 39.5 / 200)


def test_a_device_that_never_answers_is_given_up():
    fetcher = SignalFetcher(FALL)
    assert sum(fetcher.request(second) is not None for second in range(10)) == 4
    assert fetcher.done and fetcher.signal is None


def test_a_device_without_the_signal_says_so():
    fetcher = SignalFetcher(FALL)
    fetcher.take(Excerpt(3, 0, 0, 0, 2, 3, 0, ()), 0)
    assert fetcher.done and fetcher.signal is None


def test_the_first_releases_short_requests_want_nothing():
    welcome = frame(HEADER.pack(1, Welcome.TYPE, 0) + (7).to_bytes(8, "little"))
    configure = frame(HEADER.pack(1, Configure.TYPE, 1) + b"\1")
    assert Decoder().feed(welcome + configure) == [Welcome(7, wants=0), Configure(1, wants=0)]
