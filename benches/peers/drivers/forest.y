/* Bison's GLR parser, building a forest in one array. The harness puts a grammar at GRAMMAR, with
   `%merge <choice>` and a call of `branch` on every rule. */
%glr-parser
%define api.value.type {unsigned}

%code {
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define YYMAXDEPTH 100000000

int yylex(void);
void scan_in_place(char *buffer, size_t size);

/* A node is a header and then its children, which are earlier nodes. The header is twice their
   number, plus 1 if they are alternatives. */
static unsigned *cells, used;

static void yyerror(const char *message) {
  fprintf(stderr, "%s\n", message);
  exit(2);
}

static inline unsigned add(unsigned header, const unsigned *children) {
  unsigned node = used;
  cells[used++] = header;
  for (unsigned child = 0; child < header / 2; child++) cells[used++] = children[child];
  return node;
}

#define branch(count, ...) add(2 * count, (unsigned[]){__VA_ARGS__})
unsigned leaf(void) { return add(0, NULL); }
static unsigned choice(unsigned a, unsigned b) { return add(5, (unsigned[]){a, b}); }
}

GRAMMAR

%%

/* The logarithm of the number of trees under the last node, which is the root. */
static double log_count(void) {
  double *logs = malloc(used * sizeof *logs), last = 0;
  if (!logs) yyerror("out of memory");
  for (unsigned node = 0; node < used; node += 1 + cells[node] / 2) {
    const unsigned *children = cells + node + 1;
    last = 0;
    if (cells[node] % 2) {
      double a = logs[children[0]], b = logs[children[1]];
      last = fmax(a, b) + log1p(exp(-fabs(a - b)));
    } else {
      for (unsigned child = 0; child < cells[node] / 2; child++) last += logs[children[child]];
    }
    logs[node] = last;
  }
  return last;
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec * 1e-9;
}

int main(int argc, char **argv) {
  double started = now();
  FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
  if (!file || fseek(file, 0, SEEK_END)) yyerror("cannot open the input");
  size_t size = ftell(file);
  rewind(file);
  char *text = calloc(size + 2, 1);
  if (!text || fread(text, 1, size, file) != size) yyerror("cannot read the input");
  /* Far more than is needed. Pages that are never touched cost nothing. */
  cells = malloc((size + 1000) * 64 * sizeof *cells);
  if (!cells) yyerror("out of memory");

  scan_in_place(text, size + 2);
  yyparse();
  double seconds = now() - started;
  printf("{\"parse\": %.9f, \"answer\": [%.12f]}\n", seconds, log_count());
  return 0;
}
