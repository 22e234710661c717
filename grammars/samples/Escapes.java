// Unicode escapes stand for their characters. \\u000a is none, but this is: \u000a import java.util.List;
\u0070ublic \uuu0063lass\u0020Escapes \u007b
    i\u006Et \u0061, caf\u00e9 \u003d 1\u003b
    String \u0063lassy = "\u0041";

    \u0076\u006f\u0069\u0064 run\u0028\u0029 {
        if (a \u003c 1) retur\u006e;
    }
\u007d
