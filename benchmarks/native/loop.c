/* The total length of the Collatz sequences that start below N. */
#include <stdio.h>

int main(void) {
    long steps = 0;
    for (long start = 1; start < N; start++)
        for (long x = start; x != 1; steps++)
            x = x & 1 ? 3 * x + 1 : x >> 1;
    printf("%ld\n", steps);
}
