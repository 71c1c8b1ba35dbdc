/** Arrays of every type, and the exceptions that they raise. */
class Tables {
    static int at(int[] a, int i) { return a[i]; }
    static long bump(long[] a, byte i) { return a[i & 3]++ + (a[0] += 5) + a[0]; }
    static byte[] wrap(byte[] a, int by) { for (int i = 0; i < a.length; i++) a[i] += by; return a; }
    static int shorts(short[] a, int v) { a[1] = (short) v; return a[0]-- + a[1] + a[0]; }
    static int chars(char[] a, char c) { a[a.length - 1] = c; return ++a[0] + a[a.length - 1]; }
    static boolean[] flip(boolean[] a) { for (int i = 0; i < a.length; i++) a[i] ^= true; return a; }
    static int[] made(byte n) { return new int[n % 5]; }
    static long[][][] cube(byte a, byte b) { return new long[a % 3][b % 3][]; }
    static int same(int[] a, boolean copy) { int[] b = copy ? new int[0] : a; return a == b ? 1 : b != null ? 2 : 3; }
    static int total(int... items) { int sum = 0; for (int item : items) sum += item; return sum; }

    static int[] sorted(int[] a) {
        if (a == null) return null;
        for (int i = 1; i < a.length; i++)
            for (int j = i; j > 0 && a[j - 1] > a[j]; j--) { int t = a[j]; a[j] = a[j - 1]; a[j - 1] = t; }
        return a;
    }

    static int[][] pascal(byte size) {
        int[][] rows = new int[size & 7][];
        for (int i = 0; i < rows.length; i++) {
            rows[i] = new int[i + 1];
            rows[i][0] = rows[i][i] = 1;
            for (int j = 1; j < i; j++) rows[i][j] = rows[i - 1][j - 1] + rows[i - 1][j];
        }
        return rows;
    }

    static int primes(byte below) {
        boolean[] crossed = new boolean[below];
        int count = 0;
        for (int i = 2; i < below; i++)
            if (!crossed[i]) { count++; for (int j = i * i; j < below; j += i) crossed[j] = true; }
        return count;
    }
}
