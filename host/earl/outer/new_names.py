"""Built-in names that are newer than 1.0.0, and so give way to a program's own.

Such a name has its built-in meaning only while nothing else has the name. A definition may come
after the mention, so a verb that took the built-in meaning is compiled again when one does.
Adding a built-in needs nothing here: whatever is not listed is new.
"""

from collections import defaultdict
from collections.abc import Callable

from earl.ir.code import SourceInstr, Verb
from earl.source.limits import PastLimit
from earl.source.messages import EarlError
from earl.source.position import Position

_FIRST_RELEASE = """
    ! % ' * + +! +next - . / 2drop 2dup < <= <> = > >= @ a0 a1 a10 a11 a12 a13 a14 a15 a2 a3 a4
    a5 a6 a7 a8 a9 abs again analogread analogwrite and begin bitsfloat board_eeprom board_ram
    bytes. cr delay delaymicroseconds depth digitalread digitalwrite drop dup eepromread
    eepromwrite else emit execute exit fail failwith float floatbits floatdigits for halt high i
    if inflash input input_pullup int invert j key key? leave led_builtin length library low
    lsbfirst lshift max means micros millis min miso mod mosi msbfirst negate next nip not
    notone or output over pick pinmode print pulsein repeat roll rot rshift sck scl sda shiftin
    shiftout showstack spawn sqrt ss stoptask swap taskroom then times to tone tuck typeof until
    varies. while xor yield {
"""
FIRST_NAMES = frozenset(_FIRST_RELEASE.split())
_FIRST_LIBRARIES = """
    acos asin atan atan2 attachinterrupt ceil change clearpixels constrain cos debounce degrees
    detachinterrupt eeprom_value eepromget eepromholds? eepromput elapsed every? exp expectdevice
    expectequal expectfault expectinoutput expectnear expectoutput expectpin expecttrue falling
    fillpixels floor getpixelcolor i2cbegintransmission i2cendtransmission i2cpresent?
    i2creadregister i2creadregisters i2creceive i2crequestfrom i2csend i2cwrite i2cwriteregister
    i2cwriteregisters inputended? isinf isnan lcdbacklight lcdbegin lcdclear lcdcommand
    lcdcreatechar lcdprint lcdsetcursor lcdwrite log log10 map padleft padright parsenumber pi
    pinduty pinfrequency pixelsbegin pow pressed? pulsecount pulsewidth radians random
    randombetween randomseed readline readnumber releasepin rgb rising round rtcdate rtcnow
    rtcrunning? rtcset rtctime rtcweekday runprogram sametext? script servodetach servowrite
    servowritemicroseconds setanalog setbrightness setpin setpixelcolor showpixels sin
    sonardistance sonarecho spibegin spiend spisettings spitransfer starttimer tan timelimit
    tobinary tofixed tohex totext typein wait zerofill
"""
# Any other verb of a standard library is looked for last of all.
FIRST_LIBRARY_NAMES = frozenset(_FIRST_LIBRARIES.split())

# Where each new name was given its built-in meaning. With None in its place, none may be.
Taken = dict[Position, str]


class NewNames:
    def __init__(self) -> None:
        self._users: defaultdict[str, set[Verb]] = defaultdict(set)
        # What is wrong with the definition around a mention, unless the name gets defined.
        self.mistakes: dict[Position, EarlError] = {}

    def compiled(
        self, verb: Verb, compile_body: Callable[[Taken | None], list[SourceInstr]]
    ) -> list[SourceInstr]:
        """If the built-in meanings make no sense here, the names may yet be defined."""
        taken: Taken = {}
        try:
            return compile_body(taken)
        except EarlError as mistake:
            if not taken or isinstance(mistake, PastLimit):
                raise
            self.mistakes |= dict.fromkeys(taken, mistake)
            try:
                return compile_body(None)
            except EarlError:
                raise mistake from None
        finally:
            for key in taken.values():
                self._users[key].add(verb)

    def give_way(self, key: str) -> None:
        """The name has just been defined."""
        for verb in self._users.pop(key, ()):
            verb.forget_body()
