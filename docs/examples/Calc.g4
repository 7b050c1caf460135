grammar Calc;

program : statement* EOF ;

statement
    : 'if' expr statement ('else' statement)?   # If
    | 'print' value=expr                        # Print
    ;

expr
    : <assoc=right> expr '^' expr               # Power
    | expr op=('*' | '/') expr                  # Product
    | expr op=('+' | '-') expr                  # Sum
    | NUMBER                                    # Number
    ;

NUMBER  : [0-9]+ ;
COMMENT : '/*' .*? '*/' -> channel(HIDDEN) ;
SPACE   : [ \t\r\n]+ -> skip ;
