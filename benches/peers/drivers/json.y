/* Usage: json FILE. Parses the file into a tree in one array, and prints a report. */

%{
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* In the order of the answer. */
enum kind { K_OBJECT, K_ARRAY, K_PAIR, K_STRING, K_NUMBER, K_CONSTANT, KINDS };

/* Node 0 means none. Children are linked from the last to the first. */
struct node { uint32_t kind, from, length, last_child, previous; };

static struct node *nodes;
static uint32_t used = 1, capacity, root;
static char *text;

extern char *yytext;
extern int yyleng;
int yylex(void);
void scan_in_place(char *buffer, size_t size);

static void yyerror(const char *message) {
  fprintf(stderr, "%s\n", message);
  exit(2);
}

static uint32_t add(struct node node) {
  if (used >= capacity) {
    capacity = capacity ? 2 * capacity : 1024;
    nodes = realloc(nodes, capacity * sizeof *nodes);
    if (!nodes) yyerror("out of memory");
  }
  nodes[used] = node;
  return used++;
}

/* Rules of one token are reduced without look-ahead, so yytext is still theirs. */
static uint32_t leaf(enum kind kind) {
  return add((struct node){.kind = kind, .from = yytext - text, .length = yyleng});
}

static uint32_t branch(enum kind kind, uint32_t last_child) {
  return add((struct node){.kind = kind, .last_child = last_child});
}

static uint32_t append(uint32_t list, uint32_t node) {
  nodes[node].previous = list;
  return node;
}
%}

%define api.value.type {unsigned}
%token STRING NUMBER CONSTANT

%%

start: value               { root = $1; }

value: '{' '}'             { $$ = branch(K_OBJECT, 0); }
     | '{' pairs '}'       { $$ = branch(K_OBJECT, $2); }
     | '[' ']'             { $$ = branch(K_ARRAY, 0); }
     | '[' values ']'      { $$ = branch(K_ARRAY, $2); }
     | string
     | NUMBER              { $$ = leaf(K_NUMBER); }
     | CONSTANT            { $$ = leaf(K_CONSTANT); }

values: value
      | values ',' value   { $$ = append($1, $3); }

pairs: pair
     | pairs ',' pair      { $$ = append($1, $3); }

pair: string ':' value     { $$ = branch(K_PAIR, append($1, $3)); }

string: STRING             { $$ = leaf(K_STRING); }

%%

static void tally(uint32_t node, long *counts) {
  for (; node; node = nodes[node].previous) {
    counts[nodes[node].kind]++;
    tally(nodes[node].last_child, counts);
  }
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec * 1e-9;
}

int main(int argc, char **argv) {
  FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
  if (!file || fseek(file, 0, SEEK_END)) yyerror("cannot open the input");
  size_t size = ftell(file);
  rewind(file);
  text = calloc(size + 2, 1);
  if (!text || fread(text, 1, size, file) != size) yyerror("cannot read the input");

  double started = now();
  scan_in_place(text, size + 2);
  yyparse();
  double seconds = now() - started;

  long counts[KINDS] = {0};
  tally(root, counts);
  printf("{\"parse\": %.9f, \"answer\": [", seconds);
  for (int kind = 0; kind < KINDS; kind++) printf("%s%ld", kind ? ", " : "", counts[kind]);
  puts("]}");
  return 0;
}
