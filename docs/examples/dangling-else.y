%token IF THEN ELSE test act
%%
statement : IF test THEN statement
          | IF test THEN statement ELSE statement
          | act
          ;
