"""Running an image: what every engine offers, and the one loop that drives it."""
