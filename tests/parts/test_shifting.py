"""The 74HC165, RGBW strips, and SPI from a buffer."""

from hashlib import sha256

from earl.building.builds import build
from earl_sim.spec.boards import UNO
from support.parts import caught, finished, lines
from support.rigs import built


def test_a_chain_of_74hc165_is_read_whole_where_shift_in_loses_a_bit(engine):
    body = """4 5 6 0 b 2 hc165ReadChain 0 b @ % 1 b @ %  4 5 6 hc165Read %
        6 LOW digitalWrite 6 HIGH digitalWrite 4 5 MSBFIRST shiftIn %"""
    script = "attach hc165 4 5 6 2\nhc165 0x93 0xC5"
    read = lines("hc165", body, script, engine, before='"b" 2 1 bytes.')
    assert [int(line) for line in read] == [0x93, 0xC5, 0x93, 0x27]


def test_spi_reads_a_74hc165():
    body = "spiBegin 6 OUTPUT pinMode 6 HIGH digitalWrite 0 spiTransfer % 0 spiTransfer %"
    assert lines("spi", body, "attach hc165 12 13 6 2\nhc165 147 197") == ["147", "197"]


def test_an_rgbw_strip_gets_four_bytes_for_each_pixel(engine):
    body = """0 b 2 6 pixelsBeginRgbw  1 2 3 300 rgbw fillPixels  0 0x10203040 setPixelColor
        showPixels  1 getPixelColor 0xFF010203 = %"""
    rig = finished("neopixel", body, "attach neopixel 6 2 rgbw", engine, before='"b" 8 1 bytes.')
    assert (rig.output.split(), rig.device("neopixel").colors) == ([b"1"], [0x10203040, 0xFF010203])


def test_three_bytes_for_each_rgbw_pixel_are_noticed():
    body = caught("0 b 2 6 pixelsBeginRgbw") + "0 b 2 6 pixelsBegin showPixels"
    options = {"before": '"b" 6 1 bytes.', "problems": ["middle of a pixel"]}
    [fault] = lines("neopixel", body, "attach neopixel 6 2 rgbw", **options)
    assert "pointer" in fault


def test_the_pixel_verbs_can_be_built_as_they_were(tmp_path):
    """The digest is of the image that release 1.0.0 made."""
    (tmp_path / "old.earl").write_text(
        '"neopixel" library "b" 6 1 bytes. "setup" means 0 b 2 6 pixelsBegin clearPixels '
        "9 setBrightness 1 getPixelColor % showPixels ."
    )
    image = build(tmp_path / "old.earl", UNO, as_first_release=True).image
    assert sha256(image.data).hexdigest().startswith("58369014915125ed")


def test_spi_sends_arrays_and_strings(engine):
    body = caught("0 b 1 spiWrite") + (
        'spiBegin 8 OUTPUT pinMode 0 b 11 spiWrite 0 b 0 spiWrite 0 b -1 spiWrite "hi" 2 spiWrite'
    )
    before = '"b" 11 1 bytes. 11 times 250 i - i b ! next'
    rig = finished("spi", body, "attach spi 8", engine, before=before)
    assert rig.device("spi").received == bytes(range(250, 239, -1)) + b"hi"
    assert b"SPI is off" in rig.output


def test_only_the_buffer_verb_needs_the_compiler():
    def is_marked(code):
        return built(f'"setup" means spiBegin {code} .', "uno").image.has_native_verbs

    assert is_marked('"a" 1 spiWrite')
    assert not is_marked("1 spiTransfer drop 4 5 MSBFIRST 1 shiftOut")
