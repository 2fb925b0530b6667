// Runs each kernel with pin 8 high, and prints its name and its answer.
#include <Arduino.h>

#define KERNELS(X) \
    X(fib) X(sieve) X(sort) X(crc32) X(mandel) X(pin) X(states) X(filter) X(parse) X(matrix) \
    X(search) X(lookup) X(gcd) X(collatz) X(queens) X(cells)

#define DECLARE(name) extern "C" int32_t k_##name();
KERNELS(DECLARE)

static void measure(const __FlashStringHelper *name, int32_t (*kernel)()) {
    PORTB |= 1;
    int32_t answer = kernel();
    PORTB &= ~1;
    Serial.print(name);
    Serial.println(answer);
    Serial.flush();
}

void setup() {
    Serial.begin(115200);
    pinMode(8, OUTPUT);
#define MEASURE(name) measure(F(#name " "), k_##name);
    KERNELS(MEASURE)
    Serial.println(F("end"));
}

void loop() {}
