"""A /dev with framebuffers and touch screens in it: files and pipes, and the kernel's answers to their ioctls."""

import errno
import os
import struct

import numpy as np

# Bits a pixel, then the offset and length of red, green, blue and alpha.
FORMATS = {
    "rgb565": (16, 11, 5, 5, 6, 0, 5, 0, 0),
    "bgr565": (16, 0, 5, 5, 6, 11, 5, 0, 0),
    "rgb888": (24, 16, 8, 8, 8, 0, 8, 0, 0),
    "xrgb8888": (32, 16, 8, 8, 8, 0, 8, 0, 0),
    "abgr8888": (32, 0, 8, 8, 8, 16, 8, 24, 8),
    "palette": (8, 0, 8, 0, 8, 0, 8, 0, 0),
}


class Dev:
    def __init__(self, path):
        self.path = path
        (path / "input").mkdir(parents=True)
        self._nodes = []

    def add_framebuffer(self, name="fb0", size=(480, 320), pixels="rgb565", padding=0, pan_rows=0):
        self._nodes.append(FakeFramebuffer(self.path / name, size, FORMATS[pixels], padding, pan_rows))
        return self._nodes[-1]

    def add_input(self, name="event0", **traits):
        self._nodes.append(FakeInput(self.path / "input" / name, **traits))
        return self._nodes[-1]

    def ioctl(self, descriptor, request, argument):
        for node in reversed(self._nodes):
            if node.path.exists() and os.path.samestat(node.path.stat(), os.fstat(descriptor)):
                return node.answer(request, argument)
        raise OSError(errno.ENODEV, "No such device")


class FakeFramebuffer:
    def __init__(self, path, size, pixel_format, padding, pan_rows):
        self.path, self.size, self._pan_rows = path, size, pan_rows
        self._bits, *self._fields = pixel_format
        self.stride = size[0] * self._bits // 8 + padding
        self.scribble()

    def scribble(self):
        with self.path.open("r+b" if self.path.exists() else "wb") as file:
            file.write(b"\xa5" * self.stride * (self.size[1] + self._pan_rows))

    def answer(self, request, argument):
        if request == 0x4600:
            width, height = self.size
            head = struct.pack("8I", width, height, width, height + self._pan_rows, 0, self._pan_rows, self._bits, 0)
            colours = b"".join(struct.pack("3I", *self._fields[at : at + 2], 0) for at in range(0, 8, 2))
            return (head + colours).ljust(160, b"\0")
        if request == 0x4602:
            assert len(argument) == 80, "struct fb_fix_screeninfo on a 64-bit kernel"
            return (bytes(48) + struct.pack("I", self.stride)).ljust(80, b"\0")
        raise OSError(errno.EINVAL, "Invalid argument")

    def memory(self):
        return np.fromfile(self.path, np.uint8).reshape(-1, self.stride)

    def picture(self):
        """What the glass shows, as rows of (red, green, blue)."""
        (width, height), count = self.size, self._bits // 8
        octets = self.memory()[self._pan_rows :, : width * count].reshape(height, width, count).astype(np.int64)
        pixels = sum(octets[..., at] << 8 * at for at in range(count))
        fields = zip(self._fields[0:6:2], self._fields[1:6:2], strict=True)
        return np.dstack([(pixels >> offset & (1 << length) - 1) << 8 - length for offset, length in fields])


class FakeInput:
    """An ADS7846 by default: 0 to 4095 on both axes."""

    def __init__(self, path, keys=(0x14A,), axes=(0, 1, 0x18)):
        self.path, self._bitmaps = path, {0x21: keys, 0x23: axes}
        os.mkfifo(path)
        self._pipe = open(path, "r+b", buffering=0)  # noqa: SIM115

    def answer(self, request, argument):
        number = request & 0xFF
        assert request == 0x80004500 | len(argument) << 16 | number
        if number in self._bitmaps:
            return sum(1 << code for code in self._bitmaps[number]).to_bytes(len(argument), "little")
        return struct.pack("6i", 0, 0, 4095, 0, 0, 0)

    def send(self, *events):
        self._pipe.write(b"".join(struct.pack("qqHHi", 0, 0, *event) for event in (*events, (0, 0, 0))))

    def move(self, x, y, *first):
        self.send(*first, (3, 0, round(x * 4095)), (3, 1, round(y * 4095)))

    def press(self, x, y):
        self.move(x, y, (1, 0x14A, 1))

    def lift(self):
        self.send((1, 0x14A, 0))
