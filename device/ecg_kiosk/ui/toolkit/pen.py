"""Smooth lines and shapes, drawn oversize and shrunk onto the screen."""

from collections.abc import Sequence

import pygame

from ecg_kiosk.hardware.events import Point
from ecg_kiosk.ui.toolkit.box import Box
from ecg_kiosk.ui.toolkit.theme import Colour

OVERSIZE = 2


class Pen:
    """Draws over a part of a surface, in design units, and cannot stray outside it."""

    def __init__(self, surface: pygame.Surface, box: Box, zoom: float) -> None:
        self.area = box.pixels(zoom).clip(surface.get_rect())
        self.zoom = zoom
        self.sheet = pygame.transform.scale_by(surface.subsurface(self.area), OVERSIZE)
        self._surface = surface

    def __enter__(self) -> "Pen":
        return self

    def __exit__(self, *_: object) -> None:
        self.show(0, self.area.width)

    def show(self, left_px: int, right_px: int) -> pygame.Rect:
        """Put these columns of the drawing on the surface."""
        part = self.sheet.subsurface(left_px * OVERSIZE, 0, (right_px - left_px) * OVERSIZE, self.sheet.get_height())
        shrunk = pygame.transform.smoothscale(part, (right_px - left_px, self.area.height))
        return self._surface.blit(shrunk, (self.area.left + left_px, self.area.top))

    def line(self, points: Sequence[Point], colour: Colour, width: float = 2) -> None:
        if len(points) > 1:
            thickness = max(OVERSIZE, round(width * self.zoom * OVERSIZE))
            pygame.draw.lines(self.sheet, colour, False, self._place(points), thickness)

    def shape(self, points: Sequence[Point], colour: Colour) -> None:
        pygame.draw.polygon(self.sheet, colour, self._place(points))

    def dot(self, centre: Point, radius: float, colour: Colour) -> None:
        pygame.draw.circle(self.sheet, colour, self._place([centre])[0], radius * self.zoom * OVERSIZE)

    def fill(self, box: Box, colour: Colour) -> None:
        """A sharp rectangle, at least a pixel each way."""
        left, top, width, height = box.pixels(self.zoom).move(-self.area.left, -self.area.top)
        pygame.draw.rect(self.sheet, colour, [OVERSIZE * side for side in (left, top, max(width, 1), max(height, 1))])

    def _place(self, points: Sequence[Point]) -> list[Point]:
        factor, left, top = self.zoom * OVERSIZE, self.area.left * OVERSIZE, self.area.top * OVERSIZE
        return [(x * factor - left, y * factor - top) for x, y in points]
