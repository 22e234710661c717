// A small language with the usual ambiguities: a dangling else, casts, and functions whose bodies are open-ended.
grammar Curly;

file: statement* EOF;
statement: '{' statement* '}' | 'if' '(' value ')' statement ('else' statement)? | value ';';
value
    : value '(' (value (',' value)*)? ')' # Call
    | '(' NAME ')' value                  # Cast
    | '-' value                           # Negate
    | value ('+' | '-') value             # Add
    | <assoc = right> value '=' value     # Assign
    | NAME '->' body                      # Function
    | ('(' value ')' | NAME | NUMBER)     # Atom
    ;
body: value;

NAME: [a-z]+;
NUMBER: [0-9]+;
COMMENT: '/*' (COMMENT | .)*? '*/' -> channel(HIDDEN);
SPACE: [ \t\r\n]+ -> skip;
