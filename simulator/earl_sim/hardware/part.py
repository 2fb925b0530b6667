"""What the parts of the chip have in common."""


class Part:
    """A method that bears a hardware native's name is that native."""

    def release(self) -> None:
        """After a fault that nothing caught: let go of the pins, and stop all that moves them."""

    def reset(self) -> None:
        """After `release`, when the program starts afresh: forget all that RAM held."""
