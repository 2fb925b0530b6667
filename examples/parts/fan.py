"""A device of your own: a fan, whose tachometer pulses twice a turn while its power pin is high."""

from earl.testing import Device


class Fan(Device):
    kind = "fan"

    def __init__(self, power, tachometer):
        self.power, self.tachometer, self.rpm = power, tachometer, 1200

    @classmethod
    def from_script(cls, words):
        return cls(words.pin("the power pin"), words.pin("the tachometer pin"))

    def obey(self, words):
        rpm = words.number("a speed", 1, 20000, "rpm")
        return lambda: setattr(self, "rpm", rpm)

    def connect(self):
        self.start(self.spin())

    def spin(self):
        while True:
            for level in (0, None):
                self.drive(self.tachometer, level if self.level(self.power) else None)
                yield 15_000_000 / self.rpm

    def __str__(self):
        return f"{self.rpm:g} rpm"
