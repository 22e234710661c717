// JSON, from RFC 8259.
grammar Json;

text: value EOF;
value: '{' (member (',' member)*)? '}' | '[' (value (',' value)*)? ']' | STRING | NUMBER | 'true' | 'false' | 'null';
member: name=STRING ':' value;

STRING: '"' (~["\\\u0000-\u001F] | '\\' (["\\/bfnrt] | 'u' HEX HEX HEX HEX))* '"';
NUMBER: '-'? ('0' | [1-9] [0-9]*) ('.' [0-9]+)? ([eE] [+-]? [0-9]+)?;
SPACE: [ \t\r\n]+ -> skip;
fragment HEX: [0-9a-fA-F];
