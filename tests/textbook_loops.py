"""Textbook loops, each beside a look-alike that some input keeps going for ever.

A look-alike comes with such an input. It is in `imp` unless it starts with a parenthesis.
"""

MAX, MIN = 2**63 - 1, -(2**63)

_LIST = """(typedef ((list (+ word (x word list))))
  (seq (left l 0) (name l list l) (for i 0 3 (kons l i l) (right l l) (name l list l)) %s))"""
_TREE = """(typedef ((tree (+ word (x tree tree))))
  (seq (left t 0) (name t tree t) (run-n 2 (seq (kons t t t) (right t t) (name t tree t))) %s))"""

LOOPS = {
    "count down": (
        "(mv i 10) (while i (add i i -1))",
        "(mv i 9) (while i (add i i -2))",
        {},
    ),
    "count up to !=": (
        "if n >= 0 then i := 0; while i != n do i := i + 1 od fi",
        "if n >= 0 then i := 0; while i != n do i := i + 2 od fi",
        {"n": 3},
    ),
    "count down to !=": (
        "if a <= b then while b != a do b := b - 1 od fi",
        "if a <= b then while b != a do b := b - 1; a := a - 1 od fi",
        {"b": 1},
    ),
    "count to an inclusive bound": (
        "if n < 1000000 then i := 1; while i <= n do s := s + i; i := i + 1 od fi",
        "i := n - 5; while i <= n do s := s + i; i := i + 1 od",
        {"n": MAX},
    ),
    "steps of three": (
        "if n < 1000 then while i < n do i := i + 3 od fi",
        "while i < n do i := i + 4 od",
        {"n": MAX},
    ),
    "Euclid by remainders": (
        "while b > 0 do t := a % b; a := b; b := t od",
        "while b > 0 do t := a % b; a := b; b := t + 1 od",
        {"a": 4, "b": 1},
    ),
    "Euclid with any signs": (
        "while b != 0 do t := a % b; a := b; b := t od",
        "while b != 0 do t := a / b; a := b; b := t od",
        {"a": 1, "b": 1},
    ),
    "Euclid by subtraction": (
        "if a > 0 and b > 0 then while a != b do if a > b then a := a - b else b := b - a fi od fi",
        "if b > 0 then while a != b do if a > b then a := a - b else b := b - a fi od fi",
        {"b": 5},
    ),
    "extended Euclid": (
        """x := 1; y := 0; while b > 0 do q := a / b; t := a % b; a := b; b := t;
           t := x - q * y; x := y; y := t od""",
        "while b > 0 do q := a / b; t := a - q + 1; a := b; b := t od",
        {"a": 2, "b": 2},
    ),
    "binary search": (
        """lo := 0; hi := 1000; while lo < hi do m := (lo + hi) / 2;
           if m * m < k then lo := m + 1 else hi := m fi od""",
        """lo := 0; hi := 1000; while lo < hi do m := (lo + hi) / 2;
           if m * m < k then lo := m else hi := m fi od""",
        {"k": 50},
    ),
    "binary search of a closed range": (
        """lo := 0; hi := 99; while lo <= hi do m := (lo + hi) / 2;
           if m = k then lo := hi + 1 else if m < k then lo := m + 1 else hi := m - 1 fi fi od""",
        """lo := 0; hi := 99; while lo <= hi do m := (lo + hi) / 2;
           if m = k then lo := hi + 1 else if m < k then lo := m + 1 else hi := m fi fi od""",
        {"k": -1},
    ),
    "binary search that cannot overflow": (
        """lo := 0; hi := n; while lo < hi do m := lo + (hi - lo) / 2;
           if m < k then lo := m + 1 else hi := m fi od""",
        """lo := 0; hi := n; while lo < hi do m := (lo + hi) / 2;
           if m < k then lo := m + 1 else hi := m fi od""",
        {"n": MAX, "k": MAX},
    ),
    "bisection": (
        """lo := 0; hi := 4096; while hi - lo > 1 do m := (lo + hi) / 2;
           if m * m <= k then lo := m else hi := m fi od""",
        """lo := 0; hi := 4096; while hi - lo > 0 do m := (lo + hi) / 2;
           if m * m <= k then lo := m else hi := m fi od""",
        {"k": 2},
    ),
    "digits": (
        "while n != 0 do s := s + n % 10; n := n / 10 od",
        "while n >= 0 do s := s + n % 10; n := n / 10 od",
        {},
    ),
    "bits of a positive number": (
        "(lt more 0 n) (while more (and b n 1) (add s s b) (shr n n 1) (lt more 0 n))",
        "(while n (and b n 1) (add s s b) (shr n n 1))",
        {"n": -1},
    ),
    "clearing the lowest bit": (
        "(and n n 65535) (while n (sub m n 1) (and n n m) (inc count))",
        "(and n n 65535) (while n (sub m n 1) (or n n m) (inc count))",
        {"n": 4},
    ),
    "a flag for a swap": (
        "s := 1; while s do s := 0; if a > b then t := a; a := b; b := t; s := 1 fi od",
        "s := 1; while s do s := 0; if a >= b then t := a; a := b; b := t; s := 1 fi od",
        {},
    ),
    "bubble sort of three": (
        """s := 1; while s = 1 do s := 0;
           if a > b then t := a; a := b; b := t; s := 1 fi;
           if b > c then t := b; b := c; c := t; s := 1 fi od""",
        """s := 1; while s = 1 do s := 0;
           if a > b then t := a; a := b; b := t; s := 1 fi;
           if b > a then t := b; b := a; a := t; s := 1 fi od""",
        {"a": 1},
    ),
    "a flag for the end": (
        "done := 0; while not done do if i >= n then done := 1 else i := i + 1 fi od",
        "done := 0; while not done do if i > n then done := 1 else i := i + 1 fi od",
        {"n": MAX},
    ),
    "a flag for a find": (
        """found := 0; i := 0; while i < n and found = 0 do
           if i * i = k then found := 1 else i := i + 1 fi od""",
        """found := 0; i := 0; while i < n or found = 0 do
           if i * i = k then found := 1 else i := i + 1 fi od""",
        {"n": 5, "k": 4},
    ),
    "up and then down": (
        """up := 1; x := 1; while x > 0 do
           if up then x := x + 1; if x >= 100 then up := 0 fi else x := x - 1 fi od""",
        """up := 1; x := 1; while x > 0 do if up then x := x + 1; if x >= 100 then up := 0 fi
           else x := x - 1; if x = 1 then up := 1 fi fi od""",
        {},
    ),
    "a thrown ball": (
        "while x > 0 do x := x + y; y := y - 1 od",
        "while x > 0 do x := x + y; y := 0 - y od",
        {"x": 5, "y": 1},
    ),
    "three phases": (
        """p := 0; while p < 3 do
           if p = 0 then if i < 10 then i := i + 1 else p := 1 fi
           else if p = 1 then if i > 0 then i := i - 1 else p := 2 fi else p := 3 fi fi od""",
        """p := 0; while p < 3 do
           if p = 0 then if i < 10 then i := i + 1 else p := 1 fi
           else if p = 1 then if i > 0 then i := i - 1 else p := 0 fi else p := 3 fi fi od""",
        {},
    ),
    "an odometer": (
        "while i > 0 do if j > 0 then j := j - 1 else i := i - 1; j := n fi od",
        "while i > 0 do if j > 0 then j := j - 1; i := n else i := i - 1; j := n fi od",
        {"i": 3, "n": 3},
    ),
    "toward zero from either side": (
        "while x != 0 do if x > 0 then x := x - 1 else x := x + 1 fi od",
        "while x != 0 do if x > 0 then x := x - 2 else x := x + 2 fi od",
        {"x": 1},
    ),
    "two ends that meet": (
        "while i < j do if a > 0 then i := i + 1 else j := j - 1 fi; a := 0 - a od",
        "i := 0; j := 9; while i != j do i := i + 1; j := j - 1 od",
        {},
    ),
    "a chase": (
        "i := 0; j := 50; while i < j and j < 1000 do i := i + 2; j := j + 1 od",
        "i := 0; j := 50; while i != j do i := i + 1; j := j + 1 od",
        {},
    ),
    "division by subtraction": (
        "if d > 0 then while r >= d do r := r - d; q := q + 1 od fi",
        "if d >= 0 then while r >= d do r := r - d; q := q + 1 od fi",
        {},
    ),
    "power by squaring": (
        """while e > 0 do
           if e % 2 = 1 then r := r * b; e := e - 1 else b := b * b; e := e / 2 fi od""",
        "while e > 0 do if e % 2 = 1 then r := r * b else b := b * b; e := e / 2 fi od",
        {"e": 3},
    ),
    "doubling": (
        "p := 1; if n < 1000000 then while p < n do p := p * 2 od fi",
        "p := 1; while p < n do p := p * 2 od",
        {"n": MAX},
    ),
    "a square root by counting": (
        "if n < 1000000 then r := 0; while r * r <= n do r := r + 1 od fi",
        "r := 0; while r * r <= n do r := r + 1 od",
        {"n": MAX},
    ),
    "a square root by odd numbers": (
        "d := 1; while n >= d do n := n - d; d := d + 2; if d > 1000000 then n := 0 fi od",
        "d := 0; while n >= d do n := n - d; d := d * 2 od",
        {},
    ),
    "Newton's square root": (
        """if n > 1 and n < 1000000 then x := n; y := (x + 1) / 2;
           while y < x do x := y; y := (x + n / x) / 2 od fi""",
        """if n > 1 and n < 1000000 then x := n; y := (x + 1) / 2;
           while y != x do x := y; y := (x + n / x) / 2 od fi""",
        {"n": 3},
    ),
    "prime factors": (
        """d := 2; while n > 1 and d <= n do
           if n % d = 0 then n := n / d else d := d + 1 fi od""",
        """d := 1; while n > 1 and d <= n do
           if n % d = 0 then n := n / d else d := d + 1 fi od""",
        {"n": 6},
    ),
    "factors of two": (
        "while n != 0 and n % 2 = 0 do n := n / 2 od",
        "while n % 2 = 0 do n := n / 2 od",
        {},
    ),
    "Fibonacci numbers below a limit": (
        "a := 1; b := 1; while b < 1000000 do t := a + b; a := b; b := t od",
        "a := 0; b := 0; while b < 1000000 do t := a + b; a := b; b := t od",
        {},
    ),
    "a merge": (
        """i := 0; j := 0; while i < n or j < m do
           if j >= m or (i < n and i * 3 < j * 2) then i := i + 1 else j := j + 1 fi od""",
        """i := 0; j := 0; while i < n or j < m do
           if j >= m or (i < n and i * 3 < j * 2) then i := i + 1 else skip fi od""",
        {"m": 1},
    ),
    "skipping runs": (
        """while i < n do while i < n and i % 7 != 0 do i := i + 1 od;
           if i < n then i := i + 1 fi od""",
        "while i < n do while i < n and i % 7 != 0 do i := i + 1 od od",
        {"n": 9},
    ),
    "McCarthy's 91": (
        """c := 1; if n >= 0 and n < 200 then while c > 0 do
           if n > 100 then n := n - 10; c := c - 1 else n := n + 11; c := c + 1 fi od fi""",
        """c := 1; if n >= 0 and n < 200 then while c > 0 do
           if n > 100 then n := n - 11; c := c - 1 else n := n + 11; c := c + 1 fi od fi""",
        {},
    ),
    "even steps to !=": (
        "i := 0; while i != 10 do i := i + 2 od",
        "i := 1; while i != 10 do i := i + 2 od",
        {},
    ),
    "fives down to zero": (
        "i := 100; while i != 0 do i := i - 5 od",
        "i := 100; while i != 0 do i := i - 8 od",
        {},
    ),
    "insertion sort in memory": (
        """(alloc a 9) (mv i 1) (lt more i 9)
           (while more (mv j i)
             (block *placed (while j (add p a j) (ld x p) (sub q p 1) (ld y q)
                              (lt wrong x y) (bez wrong *placed) (st p y) (st q x) (dec j)))
             (inc i) (lt more i 9))""",
        """(alloc a 9) (mv j 3)
           (block *placed (while j (add p a j) (ld x p) (sub q p 1) (ld y q)
                            (le wrong x y) (bez wrong *placed) (st p y) (st q x)))""",
        {},
    ),
    "sifting up a heap": (
        "(alloc h 99) (and i i 63) (while i (add p h i) (st p i) (dec i) (div i i 2))",
        "(alloc h 99) (and i i 63) (while i (add p h i) (st p i) (inc i) (div i i 2))",
        {"i": 5},
    ),
    "a walk down a list": (
        _LIST % "(block *end (while 1 (unname c list l) (branch c *end *next) (kdr l c)))",
        _LIST % "(block *end (while 1 (unname c list l) (branch c *end *next) (kdr m c)))",
        {},
    ),
    "reversing a list": (
        _LIST
        % """(left r 0) (name r list r)
          (block *end (while 1 (unname c list l) (branch c *end *next) (kar h c) (kdr l c)
                        (kons r h r) (right r r) (name r list r)))""",
        _LIST
        % """(block *end (while 1 (unname c list l) (branch c *end *next) (kar h c) (kdr l c)
                           (kons l h l) (right l l) (name l list l)))""",
        {},
    ),
    "a search of a tree": (
        _TREE
        % """(block *leaf (while 1 (unname c tree t) (branch c *leaf *next)
                            (if key (kar t c) (kdr t c))))""",
        _TREE
        % """(block *leaf (while 1 (unname c tree t) (branch c *leaf *next)
                            (if key (kar t c))))""",
        {},
    ),
    "a list that is summed into an array": (
        _LIST
        % """(alloc a 1) (block *end (while 1 (unname c list l) (branch c *end *next)
                                      (ld s a) (inc s) (st a s) (kdr l c)))""",
        _LIST
        % """(alloc a 1) (unname c list l)
          (block *end (branch c *end *next) (st a c) (ld w a) (inc w) (st w l)
            (while 1 (unname c list l) (branch c *end *next) (kdr l c)))""",
        {},
    ),
}
