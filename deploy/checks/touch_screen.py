"""Runs in the virtual machine: a uinput touch screen that taps each "x y", in percent, written to /run/taps."""

import fcntl
import os
import struct
import time

# From linux/uinput.h and linux/input.h.
UI_DEV_CREATE, UI_SET_EVBIT, UI_SET_KEYBIT, UI_SET_ABSBIT = 0x5501, 0x40045564, 0x40045565, 0x40045567
EV_SYN, EV_KEY, EV_ABS, BTN_TOUCH = 0, 1, 3, 0x14A
ABS_X, ABS_Y, ABS_MT_POSITION_X = 0, 1, 0x35  # the last marks it as capacitive, which needs no calibration

device = os.open("/dev/uinput", os.O_WRONLY)
for kind in (EV_KEY, EV_ABS):
    fcntl.ioctl(device, UI_SET_EVBIT, kind)
fcntl.ioctl(device, UI_SET_KEYBIT, BTN_TOUCH)
for axis in (ABS_X, ABS_Y, ABS_MT_POSITION_X):
    fcntl.ioctl(device, UI_SET_ABSBIT, axis)
os.write(device, struct.pack("80s4HI256i", b"touch", 0, 0, 0, 0, 0, *[100] * 64, *[0] * 192))
fcntl.ioctl(device, UI_DEV_CREATE)


def report(*events):
    for event in (*events, (EV_SYN, 0, 0)):
        os.write(device, struct.pack("llHHi", 0, 0, *event))


os.mkfifo("/run/taps")
with open(os.open("/run/taps", os.O_RDWR)) as taps:
    for tap in taps:
        x, y = map(int, tap.split())
        report((EV_ABS, ABS_X, x), (EV_ABS, ABS_Y, y), (EV_KEY, BTN_TOUCH, 1))
        time.sleep(0.1)
        report((EV_KEY, BTN_TOUCH, 0))
