/* Arithmetic. The rules are ambiguous, and the declarations choose one reading. */
%token NUMBER
%left '+' '-'
%left '*' '/'
%precedence NEGATIVE
%%
expr : expr '+' expr
     | expr '-' expr
     | expr '*' expr
     | expr '/' expr
     | '-' expr %prec NEGATIVE
     | '(' expr ')'
     | NUMBER
     ;
