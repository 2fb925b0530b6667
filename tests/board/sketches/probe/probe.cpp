// Obeys one-letter commands, so that tests can see the emulated chip from the inside.
#include <Arduino.h>
#include <avr/boot.h>
#include <avr/eeprom.h>

static uint8_t next() {
  while (!Serial.available()) {}
  return Serial.read();
}

static void __attribute__((noinline)) use_stack() {
  volatile uint8_t frame[600];
  frame[0] = frame[599];
}

static void overrun() {
  noInterrupts();
  delayMicroseconds(5000);
  interrupts();
}

void setup() {
  Serial.begin(115200);
  Serial.print("ready");
}

void loop() {
  const uint8_t command = next();
  const uint8_t operand = next();
  switch (command) {
    case 'e': Serial.write(operand); break;
    case 'f': for (int i = 0; i < 1000; ++i) Serial.write(operand); break;
    case 'h': pinMode(operand, OUTPUT); digitalWrite(operand, HIGH); break;
    case 'p': pinMode(operand, INPUT_PULLUP); break;
    case 'd': Serial.print(digitalRead(operand)); break;
    case 'a': Serial.print(analogRead(operand)); break;
    case 'w': analogWrite(operand, 64); break;
    case 's': use_stack(); break;
    case 'o': overrun(); break;
    case 'x': boot_page_erase(0); break;
    case 'm':
      eeprom_write_byte((uint8_t *)5, operand);
      Serial.write(eeprom_read_byte((uint8_t *)5));
      break;
  }
}
