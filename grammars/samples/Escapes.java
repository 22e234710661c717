// Unicode escapes stand for their characters. \\u000a is none, but this is: \u000a import java.util.List;
\u0070ublic \uuu0063lass\u0020Escapes \u007b
    i\u006Et \u0061, caf\u00e9 \u003d 1\u003b
    String \u0063lassy = "\u0041";

    long \u0062 = \u0030x1\u0046L + 1\u005f0 + 0b\u0031;
    double c = 1\u002e5e\u002d3 + \u002e5 + 0x1\u00702 + 2\u0066;
    String d = \u0022one\u0022 + "two\u005c\u0022\u0022 + \u0027x\u0027 + '\u005c\u006e' + '\u0022';
    Runnable e = () -\u003e { a \u002b\u003d a \u003c< 1; a\u002d-; a \u003e>\u003d 1; };

    \u0076\u006f\u0069\u0064 run\u0028\u0029 {
        if (a \u003c 1) retur\u006e;
    }
\u007d
