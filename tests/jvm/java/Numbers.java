/** Every operation on ints and longs, every conversion, and both switches. */
class Numbers {
    static int sums(int a, int b) { return (a + b) ^ (a - b) * -b; }
    static int quotient(int a, int b) { return a / b; }
    static int remainder(int a, int b) { return a % b; }
    static int bits(int a, int b) { return (a & b) + (a | ~b) * 3; }
    static int left(int a, int b) { return a << b; }
    static int right(int a, int b) { return a >> b; }
    static int unsigned(int a, int b) { return a >>> b; }
    static long sums(long a, long b) { return (a + b) ^ (a - b) * -b; }
    static long quotient(long a, long b) { return a / b; }
    static long remainder(long a, long b) { return a % b; }
    static long bits(long a, long b) { return (a & b) + (a | ~b) * 3; }
    static long left(long a, int b) { return a << b; }
    static long right(long a, int b) { return a >> b; }
    static long unsigned(long a, int b) { return a >>> b; }
    static long casts(long a) { return (int) a + 3L * (byte) a + 5L * (char) a + 7L * (short) a; }
    static byte next(byte b) { return ++b; }
    static char next(char c) { return (char) (c + 1); }
    static short twice(short s) { s += s; return s; }
    static boolean differ(boolean a, boolean b) { return a ^ b; }
    static int steps(int a) { a++; a -= 128; a += 30000; return a-- - --a; }
    static long constants(int a) { return a * -1 + 127 - 32768 + 2147483647 + 1L + -9223372036854775808L; }
    static long chained(long a) { long b, c; b = c = a + 1; return b * c + a++ + a; }
    static int choice(int a, int b) { return a + (a > b ? b : a == 0 ? 7 : -a) * (b = a) + b; }

    static int relations(int a, int b) {
        return (a < b ? 1 : 0) + (a <= b ? 2 : 0) + (a == b ? 4 : 0) + (a != b ? 8 : 0)
            + (a > b ? 16 : 0) + (a >= b ? 32 : 0) + (a < 0 ? 64 : 0) + (a <= 0 ? 128 : 0)
            + (a == 0 ? 256 : 0) + (a != 0 ? 512 : 0) + (a > 0 ? 1024 : 0) + (a >= 0 ? 2048 : 0);
    }

    static int relations(long a, long b) {
        return (a < b ? 1 : 0) + (a + 1 <= b ? 2 : 0) + (a == b ? 4 : 0) + (a != b - 1 ? 8 : 0);
    }

    static int dense(int a) {
        int total = 0;
        switch (a % 8) {
            case -2: total += 1;
            case -1: total += 2; break;
            case 0: case 1: return 10;
            case 3: total += 4;
            default: total += 8;
            case 4: total += 16;
        }
        return total;
    }

    static int sparse(int a) {
        switch (a) {
            case Integer.MIN_VALUE: return 1;
            case -1: return 2;
            case 0: return 3;
            case 31: return 4;
            case 65536: return 5;
            case Integer.MAX_VALUE: return 6;
        }
        return 0;
    }

    static int digits(long n) {
        int count = 0;
        do { count++; n /= 10; } while (n != 0);
        return count;
    }

    static long power(long base, byte exponent) {
        long result = 1;
        for (int i = 0; i < exponent; i++) result *= base;
        return result;
    }
}
