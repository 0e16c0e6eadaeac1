"""Colours and type sizes. Colour carries meaning only: state, the five waves, and the key to press."""

from ecg_kiosk.ui.views import Tone

Colour = tuple[int, int, int]

BACKGROUND = (8, 12, 16)
PANEL = (26, 34, 44)
RULE = (58, 70, 86)
TEXT = (244, 247, 250)
MUTED = (160, 173, 189)
ACCENT = (72, 200, 232)
GOOD = (72, 220, 140)
CAUTION = (255, 188, 56)
DANGER = (255, 96, 88)
SIMULATED = (196, 164, 255)
GRID_FINE = (17, 25, 32)
GRID_BOLD = (38, 54, 66)
USUAL = (24, 68, 56)

TONES = {Tone.PLAIN: TEXT, Tone.MUTED: MUTED, Tone.GOOD: GOOD, Tone.CAUTION: CAUTION, Tone.DANGER: DANGER}
WAVES = {"P": (150, 220, 255), "Q": (64, 216, 96), "R": (255, 72, 72), "S": (255, 224, 48), "T": (72, 104, 255)}

# In design units, which are pixels on a 480x320 screen.
SMALL, BODY, LARGE, HEADLINE, FIGURE = 15, 18, 21, 27, 64
MARGIN, GAP = 10, 6


def tint(colour: Colour, share: float = 0.2) -> Colour:
    """The colour as a wash over the background."""
    red, green, blue = (round(back + share * (fore - back)) for fore, back in zip(colour, BACKGROUND, strict=True))
    return red, green, blue
