/* A comment at the end of a line names the built-in scripts that must report that line. */
#include <stddef.h>
#include <stdlib.h>

struct holes {
  char tag;
  size_t size; /* struct-gaps */
  unsigned low : 3;
  int whole; /* struct-gaps */
  char last;
}; /* struct-gaps */
struct tight { int a, b; char rest[]; };
struct __attribute__((packed)) squeezed { char tag; long value; };
typedef union { char bytes[5]; int word; } both; /* struct-gaps */

int work(int);

int conditions(int a, int b, int *p) {
  if (a = b) work(1); /* assign-in-condition */
  while (a && (b = work(a))) a--; /* assign-in-condition */
  for (a = 0; !(b = a); a = 1) work(2); /* assign-in-condition */
  a = (b = 1) ? 2 : 3; /* assign-in-condition */
  if ((a = work(b)) > 0) work(a += 1);
  switch (a = b) { default: break; }
  a == b; /* unused-comparison */
  *p++; /* unused-comparison */
  for (a == 0; a == 1; a++) work(a == b); /* unused-comparison */
  a = (b != 1, 2); /* unused-comparison */
  a == b && work(a * b);
  return ({ a == b; });
}

int cases(int k) {
  switch (k) {
  case 0:
  case 1:
    k++; /* fallthrough */
  case 2:
    if (k) break; /* fallthrough */
  case 3: {
    if (work(k)) return 1; else return 2;
  }
  case 4: {
    k = work(k); /* fallthrough */
  }
  default:
    work(k);
    abort();
  case 5:
    k++;
    __attribute__((fallthrough));
  case 6:
    for (;;) work(k);
  case 7:
    while (1) if (work(k)) break;
    k++; /* fallthrough */
  case 10:
#ifndef NDEBUG
    work(k);
#endif
    k++; /* fallthrough */
  case 8:
    k--;
  case 9:
    break;
  }
  return k;
}

void loops(int n) {
  if (n & 1) goto odd; /* irreducible */
  while (n > 0) {
    if (work(n--)) goto odd;
  odd:
    if (work(n--)) goto done;
  }
  if (n) goto second; /* irreducible */
first:
  work(1);
second:
  if (work(2)) goto first;
done:
  switch (n % 2) {
  case 0:
    do {
      work(0);
      __attribute__((fallthrough));
    case 1: /* irreducible */
      work(1);
    } while (--n > 0);
  }
}
