"""Writers of research loggers' files, from the makers' descriptions of them.

Each takes acceleration in g, shaped (n, 3), and the local date and time of its first sample.
"""

import datetime
import functools
import io
import operator
import struct
import zipfile

import numpy as np

START = datetime.datetime(2024, 2, 29, 23, 59, 55)
_EPOCH = datetime.datetime(1970, 1, 1)


def cwa_header(ax6=False):
    header = bytearray(b"MD\xfc\x03".ljust(1024, b"\xff"))
    header[4], header[36] = 0x64 * ax6, 0x4A  # 100 Hz, ±8 g
    return bytes(header)


def cwa_payloads(g, packing="packed", dps=None):
    """The 480 bytes of samples of each whole sector."""
    if packing == "packed":
        counts = np.rint(g * 256).astype(np.int64)
        shift = np.searchsorted([512, 1024, 2048], np.abs(counts).max(axis=1), "right")
        x, y, z = ((counts >> shift[:, None]) & 0x3FF).T
        data = (x | (y << 10) | (z << 20) | (shift << 30)).astype("<u4")
    elif packing == "unpacked":
        data = np.rint(g * 256).astype("<i2")
    else:
        data = np.rint(np.hstack([dps * 32768 / 2000, g * 2048])).astype("<i2")
    data = np.frombuffer(data.tobytes(), np.uint8)
    return data[: len(data) // 480 * 480].reshape(-1, 480)


def cwa_sectors(payloads, packing="packed", rate=100.0, start=START, first=0):
    """`rate` is the sensor's true one, where the header says 100 Hz."""
    count, axes, scale = {
        "packed": (120, 0x30, 0),
        "unpacked": (80, 0x32, 0),
        "ax6": (40, 0x62, (3 << 13) | (2 << 10)),
    }[packing]
    number = first + np.arange(len(payloads))
    # A stamp belongs to some sample inside its sector, here the one in the middle.
    seconds = (start - _EPOCH).total_seconds() + (number * count + count // 2) / rate
    when, fraction = seconds.astype("M8[s]"), (seconds % 1 * 32768).astype(int)
    months, days = when.astype("M8[M]"), when.astype("M8[D]")
    day, clock = (days - months).astype(int) + 1, (when - days).astype(int)
    year, month = months.astype(int) // 12 - 30, months.astype(int) % 12 + 1
    stamp = (year << 26) | (month << 22) | (day << 17)
    stamp |= (clock // 3600 << 12) | (clock // 60 % 60 << 6) | (clock % 60)
    words = np.zeros((len(payloads), 256), "<u2")
    words[:, :2] = 0x5841, 508
    words[:, 2], words[:, 5], words[:, 6] = 0x8000 | fraction, number & 0xFFFF, number >> 16
    words[:, 7], words[:, 8], words[:, 9] = stamp & 0xFFFF, stamp >> 16, scale
    words[:, 12], words[:, 14] = (axes << 8) | 0x4A, count
    words[:, 13] = (count // 2 - (fraction * 100 >> 15)) & 0xFFFF
    words[:, 15:255] = payloads.copy().view("<u2")
    words[:, 255] = -words.sum(axis=1, dtype=int) & 0xFFFF
    return words.tobytes()


def cwa(g, packing="packed", dps=None, **timing):
    sectors = cwa_sectors(cwa_payloads(g, packing, dps), packing, **timing)
    return cwa_header(packing == "ax6") + sectors


def _twelve_bits(counts):
    digits = "".join(f"{count & 0xFFF:03X}" for count in counts.ravel().tolist())
    return bytes.fromhex(digits + "0" * (len(digits) % 2))


def gt3x_record(kind, second, payload):
    stamp = int((START - _EPOCH).total_seconds()) + second
    record = struct.pack("<BBIH", 0x1E, kind, stamp, len(payload)) + payload
    return record + bytes([functools.reduce(operator.xor, record) ^ 0xFF])


def gt3x_records(g, rate, kind=0x1A, scale=256):
    """A record for each second: ACTIVITY (0), ACTIVITY2 (0x1A) or ACTIVITY3 (0x1B)."""
    seconds = np.rint(g * scale).astype("<i2").reshape(-1, rate, 3)
    pack = {0: lambda s: _twelve_bits(s[:, [1, 0, 2]]), 0x1A: bytes, 0x1B: _twelve_bits}[kind]
    return [gt3x_record(kind, second, pack(samples)) for second, samples in enumerate(seconds)]


def gt3x(records, rate, serial="TAS1", member="log.bin", info="Acceleration Scale: 256,0\r\n"):
    ticks = int((START - datetime.datetime(1, 1, 1)).total_seconds()) * 10**7
    info += f"Serial Number: {serial}\r\nSample Rate: {rate}\r\nStart Date: {ticks}\r\n"
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member, b"".join(records))
        archive.writestr("info.txt", info + "TimeZone: -05:00:00\r\n")
    return content.getvalue()


def nhanes_gt3x(g, rate):
    samples = _twelve_bits(np.rint(g * 341).astype(int)[:, [1, 0, 2]])
    return gt3x([samples], rate, "NEO1", "activity.bin", "")


def geneactiv(g, rate=100, notes="none"):
    gains, offsets = np.array([25000, 25500, 26000]), np.array([400, -700, 3000])
    header = ["Device Identity", "Device Unique Serial Code:000001", "", "Configuration Info"]
    header += [f"Measurement Frequency:{rate} Hz", "Time Zone:GMT +05:30", f"Config Notes:{notes}"]
    header += ["", "Calibration Data"]
    for axis, gain, offset in zip("xyz", gains, offsets, strict=True):
        header += [f"{axis} gain:{gain}", f"{axis} offset:{offset}"]
    lines = [*header, "Volts:300", "Lux:800", *[""] * 42]
    counts = np.rint((g * gains + offsets) / 100).astype(int)
    for page, first in enumerate(range(0, len(g), 300)):
        when = START + datetime.timedelta(seconds=first / float(str(rate).replace(",", ".")))
        samples = np.pad(counts[first : first + 300], ((0, 0), (0, 1)))
        lines += ["Recorded Data", "Device Unique Serial Code:000001", f"Sequence Number:{page}"]
        lines += [f"Page Time:{when:%Y-%m-%d %H:%M:%S}:{when.microsecond // 1000:03}"]
        lines += [
            "Unassigned:",
            "Temperature:21.5",
            "Battery voltage:4.1",
            "Device Status:Recording",
        ]
        lines += [f"Measurement Frequency:{rate}", _twelve_bits(samples).hex().upper()]
    return "\r\n".join([*lines, ""]).encode("cp1252")
