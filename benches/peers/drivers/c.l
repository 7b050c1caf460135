/* The tokens of C. The harness puts a rule for each keyword and operator at LITERALS. */
%option noyywrap nounput noinput 8bit never-interactive

%{
#include "c.tab.h"
unsigned leaf(void);
#define TOKEN(kind) { yylval = leaf(); return kind; }
%}

EXPONENT [Ee][+-]?[0-9]+

%%

[ \t\n\f\v\r]+                                  ;
"/*"([^*]|\*+[^*/])*\*+"/"                      ;
LITERALS
[A-Za-z_][A-Za-z_0-9]*                          TOKEN(IDENTIFIER)
(0[xX][0-9a-fA-F]+|[0-9]+)[uUlL]*               TOKEN(CONSTANT)
([0-9]+\.[0-9]*|\.[0-9]+){EXPONENT}?[fFlL]?     TOKEN(CONSTANT)
[0-9]+{EXPONENT}[fFlL]?                         TOKEN(CONSTANT)
'(\\.|[^\\'])+'                                 TOKEN(CONSTANT)
\"(\\.|[^"\\])*\"                               TOKEN(STRING_LITERAL)
.                                               TOKEN((unsigned char)yytext[0])

%%

/* The buffer ends in two NUL bytes, which `size` includes. */
void scan_in_place(char *buffer, size_t size) { yy_scan_buffer(buffer, size); }
