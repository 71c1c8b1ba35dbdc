/** Each of Math's functions that is covered. */
public class Maths {
    static int abs(int a) { return Math.abs(a); }
    static int absExact(int a) { return Math.absExact(a); }
    static int negateExact(int a) { return Math.negateExact(a); }
    static int incrementExact(int a) { return Math.incrementExact(a); }
    static int decrementExact(int a) { return Math.decrementExact(a); }
    static long abs(long a) { return Math.abs(a); }
    static long absExact(long a) { return Math.absExact(a); }
    static long negateExact(long a) { return Math.negateExact(a); }
    static long incrementExact(long a) { return Math.incrementExact(a); }
    static long decrementExact(long a) { return Math.decrementExact(a); }
    static int min(int a, int b) { return Math.min(a, b); }
    static int max(int a, int b) { return Math.max(a, b); }
    static int floorDiv(int a, int b) { return Math.floorDiv(a, b); }
    static int floorMod(int a, int b) { return Math.floorMod(a, b); }
    static int addExact(int a, int b) { return Math.addExact(a, b); }
    static int subtractExact(int a, int b) { return Math.subtractExact(a, b); }
    static int multiplyExact(int a, int b) { return Math.multiplyExact(a, b); }
    static long min(long a, long b) { return Math.min(a, b); }
    static long max(long a, long b) { return Math.max(a, b); }
    static long floorDiv(long a, long b) { return Math.floorDiv(a, b); }
    static long floorMod(long a, long b) { return Math.floorMod(a, b); }
    static long addExact(long a, long b) { return Math.addExact(a, b); }
    static long subtractExact(long a, long b) { return Math.subtractExact(a, b); }
    static long multiplyExact(long a, long b) { return Math.multiplyExact(a, b); }
    static long floorDiv(long a, int b) { return Math.floorDiv(a, b); }
    static int floorMod(long a, int b) { return Math.floorMod(a, b); }
    static long multiplyExact(long a, int b) { return Math.multiplyExact(a, b); }
    static int toIntExact(long a) { return StrictMath.toIntExact(a); }
}
