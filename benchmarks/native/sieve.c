/* The primes below N, counted 200 times by the sieve of Eratosthenes. */
#include <stdio.h>
#include <stdlib.h>

int main(void) {
    long *composite = calloc(N, sizeof(long)), primes = 0;
    for (int round = 0; round < 200; round++) {
        for (long i = 0; i < N; i++)
            composite[i] = 0;
        for (long p = 2; p < N; p++)
            if (!composite[p]) {
                primes++;
                for (long multiple = p * p; multiple < N; multiple += p)
                    composite[multiple] = 1;
            }
    }
    printf("%ld\n", primes);
}
