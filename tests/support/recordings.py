"""Synthetic recordings, written as the public data sets lay theirs out."""

from functools import cache

import numpy as np

from fallcore.data import synthetic_wearer

wearer = cache(synthetic_wearer)


def sisfall_text(samples, gyroscope):
    counts = np.rint(gyroscope * (14.375 / 16.384)).astype(int)
    table = np.hstack([samples, counts, np.clip(4 * samples.astype(int), -8192, 8191)])
    return ("%4d," * 8 + "%4d;\n") * len(table) % tuple(table.ravel().tolist())


def write_sisfall(folder, wearers=4, trials=2, labels=True):
    """Each wearer gets `trials` falls (F01) and as many daily activities (D07), 15 s each."""
    for number in range(1, wearers + 1):
        name = f"SA{number:02}"
        for trial in range(1, trials + 1):
            made = wearer(100 * number + trial)
            impact = round(made.impact_s * 200)
            marks = np.zeros(len(made.samples), int)
            marks[impact - 150 : impact - 20] = 1
            marks[impact - 20 : impact + 150] = 2
            for activity, start in (("D07", 800), ("F01", impact - 1800)):
                part = slice(start, start + 3000)
                texts = {"dataset": sisfall_text(made.samples[part], made.gyroscope[part])}
                if labels:
                    texts["enhanced"] = "".join(f"{mark}\n" for mark in marks[part])
                for kind, text in texts.items():
                    path = folder / f"SisFall_{kind}" / name / f"{activity}_{name}_R{trial:02}.txt"
                    path.parent.mkdir(parents=True, exist_ok=True)
                    path.write_text(text)
    return folder
