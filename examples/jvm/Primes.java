/** Primes.javap is the output of `javac Primes.java && javap -c -p Primes.class`. */
class Primes {
    static int gcd(int a, int b) {
        return b == 0 ? a : gcd(b, a % b);
    }

    static int countBelow(int limit) {
        boolean[] crossed = new boolean[limit];
        int count = 0;
        for (int i = 2; i < limit; i++) {
            if (crossed[i]) continue;
            count++;
            for (long j = (long) i * i; j < limit; j += i) crossed[(int) j] = true;
        }
        return count;
    }

    public static void main(String[] args) {
        System.out.println(gcd(1071, 462));
        System.out.println(countBelow(1000));
    }
}
