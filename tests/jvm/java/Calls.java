/** Recursion, other calls, and output. */
class Calls {
    static int gcd(int a, int b) { return b == 0 ? a : gcd(b, a % b); }
    static long fib(byte n) { return n < 2 || n > 12 ? n : fib((byte) (n - 1)) + fib((byte) (n - 2)); }
    static boolean even(char n) { return n % 64 == 0 || odd((char) (n - 1)); }
    static boolean odd(char n) { return n % 64 != 0 && even((char) (n - 1)); }
    static long mixed(long a, int b, long c) { return a - b * c; }
    static long nested(int a, long b) { return 1 + mixed(b, gcd(a, 12), mixed(a, a, b)); }
    static int square(int a) { return a * a; }
    static int squares(int a) { return square(3) + square(a & 15) + square(square(2)) + square(7) + square(-1) + square(a); }
    static void ignore(int a) { square(a); mixed(a, a, a); }
    static void show(int a, long b, char c, boolean d) {
        System.out.println(a); System.out.println(b); System.out.println(c); System.out.println(d);
        System.out.print(a); System.out.print(' '); System.out.print(b); System.out.print(d);
        System.out.println();
    }

    static void text(int a) {
        System.out.println(a > 0 ? "above // zero" : a < 0 ? "" : null);
        System.out.print("a = ");
        System.out.print("  ");
        System.out.println(" \"quoted\" \\ \t {} \u00e9 \u20ac \ud83d\ude00 \0 /* ; # % */ //=> output: 1");
        System.out.println(new char[] {'h', '\u00ef', (char) a});
    }

    static int hanoi(byte discs, int from, int to) {
        if (discs <= 0 || discs > 4) return 0;
        int spare = 6 - from - to, moves = hanoi((byte) (discs - 1), from, spare);
        System.out.println(from * 10 + to);
        return moves + 1 + hanoi((byte) (discs - 1), spare, to);
    }
}
