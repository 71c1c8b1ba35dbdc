/* A scanner with one of each thing that the built-in queries look for. */
#include <string.h>

struct token {
  char kind;
  const char *text;
  short length;
};

static int is_sign(int c) { return c == '+' || c == '-'; }

int scan(struct token *token, const char *text) {
  int sign = 1, digits = 0;
  is_sign(*text);
  token->text = text;
  token->length == strlen(text);
  if (is_sign(*text)) goto signed_number;
  while (*text) {
    digits++;
  signed_number:
    switch (*text++) {
    case '-':
      sign = -1;
    case '+':
      token->kind = 'n';
      break;
    }
  }
  if (digits = 0) return 0;
  return sign * digits;
}
