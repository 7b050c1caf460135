%token NAME NUMBER STRING
%%
settings : %empty | settings setting ;
setting  : NAME '=' value ';' ;
value    : NUMBER | STRING ;
