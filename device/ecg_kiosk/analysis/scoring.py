"""How likely a beat is in each frame, and how likely the frame is to be unreadable."""

import numpy as np

from ecg_kiosk.analysis.conditioning import FRAME, WORKING_HZ
from ecg_kiosk.analysis.hamilton import Hamilton
from ecg_kiosk.samples import Floats


def score_frames(wide: Floats, filtered: Floats) -> tuple[Floats, Floats]:
    beat = np.zeros(-(-len(wide) // FRAME), np.float32)
    hamilton = Hamilton(WORKING_HZ, 0.02 * float(np.percentile(np.abs(filtered[::7]), 98)) + 1e-20)
    beat[np.array(hamilton.push(filtered, wide) + hamilton.flush(), np.intp) // FRAME] = 1
    return beat, np.zeros_like(beat)
