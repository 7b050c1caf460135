%option noyywrap nounput noinput 8bit never-interactive

%{
#include "json.tab.h"
%}

%%

[ \t\r\n]+                                            ;
\"([^"\\\n]|\\.)*\"                                   return STRING;
-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?        return NUMBER;
true|false|null                                       return CONSTANT;
.                                                     return (unsigned char)yytext[0];

%%

/* The buffer ends in two NUL bytes, which `size` includes. */
void scan_in_place(char *buffer, size_t size) { yy_scan_buffer(buffer, size); }
