#!/usr/bin/env -S java --source 25
import module java.base;
import module.Named;

static final String GREETING = "hello";
record Point(int x, int y) {}

void main() {
    Object value = 1;
    if (value instanceof int || value instanceof long wide) IO.println(GREETING);
}

class Positive extends Number {
    Positive(int value) {
        if (value <= 0) throw new IllegalArgumentException();
        super();
        return;
    }
}

class lower {
    public lower() { return; }
}
