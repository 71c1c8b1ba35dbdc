/* Shell's sort of N pseudo-random words, and a checksum of the result. */
#include <stdio.h>
#include <stdlib.h>

int main(void) {
    long *words = calloc(N, sizeof(long));
    unsigned long seed = 0, sum = 0;
    for (long i = 0; i < N; i++) {
        seed = seed * 6364136223846793005 + 1442695040888963407;
        words[i] = (long)seed >> 20;
    }
    for (long gap = N / 3; gap; gap = gap == 2 ? 1 : gap / 3)
        for (long i = gap; i < N; i++) {
            long word = words[i], j = i;
            for (; j >= gap && word < words[j - gap]; j -= gap)
                words[j] = words[j - gap];
            words[j] = word;
        }
    for (long i = 0; i < N; i++)
        sum = sum * 31 + words[i];
    printf("%ld\n", sum);
}
