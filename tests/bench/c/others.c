/* Ten programs of other kinds, in the manner of kernels.c: 32-bit values, inputs from variables. */
#include <avr/pgmspace.h>
#include <stdint.h>
#define KERNEL __attribute__((noinline, noclone))

static volatile int32_t in_steps = 500, in_samples = 200, in_passes = 10, in_side = 6,
                        in_sorted = 100, in_pairs = 40, in_starts = 30, in_board = 6,
                        in_generations = 20, in_start = 1;
extern int32_t a[151];
static uint8_t bytes[64], following[64];

/* A debouncer with four states, fed with noise; counts the presses. */
KERNEL int32_t k_states(void)
{
    int32_t n = in_steps, x = in_start, state = 0, presses = 0;
    for (int32_t i = 0; i < n; i++) {
        x = (x * 29 + 11) & 1023;
        int32_t down = x & 64;
        if (state == 0) { if (down) state = 1; }
        else if (state == 1) { if (down) { state = 2; presses++; } else state = 0; }
        else if (state == 2) { if (!down) state = 3; }
        else state = down ? 2 : 0;
    }
    return presses;
}

/* A moving average over eight samples, in a ring. */
KERNEL int32_t k_filter(void)
{
    int32_t n = in_samples, x = in_start, window = 0, total = 0;
    for (int32_t i = 0; i < 8; i++) a[i] = 0;
    for (int32_t i = 0; i < n; i++) {
        x = (x * 29 + 11) & 1023;
        window += x - a[i & 7];
        a[i & 7] = x;
        total += window >> 3;
    }
    return total;
}

/* Adds up the numbers in a line of text. */
static const char line[] PROGMEM = "$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47;";
KERNEL int32_t k_parse(void)
{
    int32_t n = in_passes, total = 0;
    for (int32_t pass = 0; pass < n; pass++) {
        int32_t number = 0;
        for (int32_t i = 0; i < (int32_t)sizeof line - 1; i++) {
            int32_t c = pgm_read_byte(line + i);
            if (c >= '0' && c <= '9') number = number * 10 + c - '0';
            else { total += number; number = 0; }
        }
    }
    return total;
}

/* Squares a matrix, and sums the result with weights. */
KERNEL int32_t k_matrix(void)
{
    int32_t n = in_side, total = 0, (*m)[6] = (int32_t (*)[6])a;
    for (int32_t r = 0; r < n; r++)
        for (int32_t c = 0; c < n; c++) m[r][c] = r * 3 - c;
    for (int32_t r = 0; r < n; r++)
        for (int32_t c = 0; c < n; c++) {
            int32_t sum = 0;
            for (int32_t k = 0; k < n; k++) sum += m[r][k] * m[k][c];
            total += sum * (c + 1);
        }
    return total;
}

/* Binary search for every number up to 300 among the multiples of three. */
static int32_t find(int32_t wanted, int32_t low, int32_t high)
{
    while (low < high) {
        int32_t middle = (low + high) >> 1;
        if (a[middle] < wanted) low = middle + 1; else high = middle;
    }
    return low;
}
KERNEL int32_t k_search(void)
{
    int32_t n = in_sorted, total = 0;
    for (int32_t i = 0; i < n; i++) a[i] = i * 3;
    for (int32_t i = 0; i < n * 3; i++) total += find(i, 0, n);
    return total;
}

/* Counts bits by looking each half of a byte up in a table in flash. */
static const uint8_t ones[16] PROGMEM = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
KERNEL int32_t k_lookup(void)
{
    int32_t n = in_steps, total = 0;
    for (int32_t i = 0; i < n; i++) {
        int32_t x = i * 37;
        total += pgm_read_byte(ones + (x & 15)) + pgm_read_byte(ones + (x >> 4 & 15));
    }
    return total;
}

/* Euclid's algorithm. */
KERNEL int32_t k_gcd(void)
{
    int32_t n = in_pairs, total = 0;
    for (int32_t i = 1; i < n; i++) {
        int32_t x = i * 1071, y = 462 + i;
        while (y) { int32_t rest = x % y; x = y; y = rest; }
        total += x;
    }
    return total;
}

/* The steps of the Collatz sequences from 1 up. */
KERNEL int32_t k_collatz(void)
{
    int32_t n = in_starts, steps = 0;
    for (int32_t i = 1; i < n; i++)
        for (int32_t x = i; x != 1; steps++) x = x & 1 ? x * 3 + 1 : x >> 1;
    return steps;
}

/* Counts the ways to place queens, by backtracking. */
static int32_t safe(int32_t row, int32_t column)
{
    for (int32_t i = 0; i < row; i++) {
        int32_t apart = a[i] - column;
        if (apart == 0 || (apart < 0 ? -apart : apart) == row - i) return 0;
    }
    return 1;
}
static int32_t place(int32_t row)
{
    if (row == in_board) return 1;
    int32_t ways = 0, n = in_board;
    for (int32_t i = 0; i < n; i++)
        if (safe(row, i)) { a[row] = i; ways += place(row + 1); }
    return ways;
}
KERNEL int32_t k_queens(void) { return place(0); }

/* Rule 30, a cellular automaton, on a row of bytes; counts the live cells. */
KERNEL int32_t k_cells(void)
{
    int32_t n = in_generations, live = 0;
    bytes[32] = 1;
    for (int32_t generation = 0; generation < n; generation++) {
        for (int32_t i = 1; i < 63; i++) following[i] = bytes[i - 1] ^ (bytes[i] | bytes[i + 1]);
        for (int32_t i = 1; i < 63; i++) live += bytes[i] = following[i];
    }
    return live;
}
