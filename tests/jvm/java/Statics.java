/** Static fields, initializers, inherited methods, Math and joined strings. */
public class Statics extends Parent {
    static long total = say("Statics", 5);
    static byte small;
    static String log = "";
    static int[] memo = new int[12];

    static int inherited(int n) { return twice(n) + count + Shared.TABLE[1]; }
    static long counted(int n) { total += n; small += n; count++; return total + small + count; }
    static int lazy(int n) { say("before", n); return n > 0 ? n + Late.value : Late.next(n); }
    static int written(int n) { Late.value = say("argument", n); return Late.value; }
    static int reentered(int n) { return n == 7 ? 1 : n + Circular.value + n; }
    static int generic(int n) { return length(new String[n & 3], null); }
    static int changedByACall(int n) {
        count = 0;
        while (count < (n & 7)) bump();
        return count;
    }
    static int fib(int n) {
        n = Math.floorMod(n, memo.length);
        return n < 2 ? n : memo[n] != 0 ? memo[n] : (memo[n] = fib(n - 1) + fib(n - 2));
    }
    static int joined(int n, long wide, boolean flag, byte b) {
        String none = null;
        for (int i = 0; i < 3; i++) log += i + ":" + (char) ('x' + 300 * i);
        System.out.print("n=" + n + ", \1" + wide + flag + say("inside", b) + log + none + " ");
        System.out.println(n + "");
        return n;
    }

    static <Element, Other extends Element> int length(Element[] items, Other other) {
        return items.length;
    }
}

interface Shared { int[] TABLE = {Parent.say("Shared", 1), 2}; }

interface Greeter {
    int GREETED = Parent.say("Greeter", 0);
    default void greet() {}
}

class Parent {
    static int count = say("Parent", 3);
    static int say(String what, int n) { System.out.println(what + " " + n); return n; }
    static int twice(int n) { return 2 * n; }
    static void bump() { count++; }
}

class Early { static { Parent.say("Early", 0); } }

class Between extends Early implements Greeter {}

class Late extends Between {
    static int value = Parent.say("Late", 9);
    static int next(int n) { return value++ + n; }
}

class Circular { static int value = Statics.reentered(7) + Statics.reentered(2); }
