%option noyywrap
%x COMMENT
DIGIT [0-9]
%%
"/*"              BEGIN(COMMENT);
<COMMENT>"*/"     BEGIN(INITIAL);
<COMMENT>.|\n     ;
[a-z]+            return NAME;
{DIGIT}+          { yylval = atoi(yytext); return NUMBER; }
\"[^"\n]*\"       return STRING;
[ \t\n]+          ;
.                 return yytext[0];
