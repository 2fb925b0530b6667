// Found before Arduino's own. EARL has the serial line's interrupt, so `Serial` goes through it.
#pragma once

#include_next <Arduino.h>

#ifdef __cplusplus

class EarlSerial : public Stream {
 public:
  // The rate is the program's to set, with `serialBegin`.
  void begin(unsigned long = 0, uint8_t = 0) {}
  void end() {}
  int available() override;
  int peek() override;
  int read() override;
  size_t write(uint8_t byte) override;
  size_t write(unsigned long n) { return write(uint8_t(n)); }
  size_t write(long n) { return write(uint8_t(n)); }
  size_t write(unsigned int n) { return write(uint8_t(n)); }
  size_t write(int n) { return write(uint8_t(n)); }
  using Print::write;
  operator bool() const { return true; }
};

extern EarlSerial earl_serial;
#define Serial earl_serial

#endif
