package samples.language;

import java.io.*;
import java.lang.annotation.ElementType;
import java.lang.annotation.Target;
import java.util.*;
import java.util.function.*;
import static java.lang.Math.max;
import static java.util.Map.*;

/** Declarations of every kind. */
@SuppressWarnings({"unchecked", "unused",})
public abstract class Language<T extends Comparable<T> & Serializable> extends Object implements Cloneable {
    @Target(value = {ElementType.TYPE_USE, ElementType.TYPE_PARAMETER})
    @interface Checked {
        int LIMIT = 3;
        String[] value() default {};
        int sizes()[] default {1, 2};
        Deprecated since() default @Deprecated();
    }

    sealed interface Shape extends Serializable permits Circle, Pair, Open {
        double UNIT = 1, NONE = 0;
        default double area() { return NONE; }
        static <S extends Shape> S same(S shape) { return shape; }
    }

    non-sealed interface Open extends Shape {}

    record Circle(double radius) implements Shape {
        private static final int SIDES = 0;
        public Circle {
            assert radius >= 0 : "negative";
        }
        Circle() { this(1); }
    }

    record Pair<A, B>(A first, B... rest) implements Shape {}

    enum Coin {
        @Deprecated PENNY(1) { @Override int worth() { return 0; } },
        DIME(10),
        ;
        Coin(int cents) {}
        int worth() { return 1; }
    }

    class Inner<U> {
        Inner(Language<T> Language.this) {}
        class Deeper {}
    }

    class Derived extends Inner<String> {
        <V> Derived(Language<T> outer) { outer.super(); }
        Derived() { <String>this(Language.this); }
    }

    static int count, grid[][] = {{1}, {,}, {}};
    private volatile Map<String, List<Map<? super T, ? extends int[]>>> nested;
    java.util.@Checked List<@Checked String @Checked []> annotated;
    Language<T>.Inner<String>.Deeper deeper;
    static { count = 0; }
    { nested = new HashMap<>(); }

    protected abstract <@Checked E extends Exception> void fail(Language<T> this, final E... causes) throws E, IOException;
    native int legacy()[];

    void literals() {
        long[] integers = {0, 0_7, 1_000L, 0xFF_FF, 0b1010};
        double[] reals = {1., .5, 1e-3, 09.5, 2f, 3D, 0x1.8p1, 0x.1P-2f};
        char[] characters = {'a', '\'', '\\', '\377', '\u0041', 'é', '\s'};
        String größe = "a\t\"b\u005c"\0", $, \u0061b = """
            "one" ""two"" \"""three\
            """;
        Object[] others = {true, false, null, int.class, void.class, String[][].class, Map.Entry.class};
    }

    void operators(int a, int b, Object o) {
        a = b += a >>>= b >>= a <<= 1;
        boolean c = a < b || a > b && a >= b == a <= b | a >> 1 != a >>> 2 ^ a << 3 > -~a % +b & !(o instanceof int[]);
        a = c ? (a) - b : !c ? (int) -b : a++ + --b;
        o = (Runnable & Serializable) () -> {};
        o = "" + (Supplier<Integer>) () -> 1 + 2;
        IntBinaryOperator f = c ? (x, y) -> x : (final int x, int y) -> { return y; };
        f = (var x, var y) -> max(x, y);
        Function<Integer, Function<Integer, Integer>> curried = x -> y -> x * y;
        Supplier<List<String>> make = @Checked ArrayList<String>::new;
        IntFunction<int[]> array = int[]::new;
        Supplier<String> text = super::toString;
        ToIntFunction<List<T>> size = List<T>::size;
        Collections.<String>emptyList().stream().map(String::trim).forEach(System.out::println);
        this.new Inner<String>() { int extra; }.toString();
        new int[] {1}[0]++;
        grid = new int[a][];
        Language.super.hashCode();
    }

    int statements(Object o, List<String> words) throws Exception {
        final class Local {}
        record Point(int x, int y) {}
        enum Side { LEFT }
        interface Marker {}
        outer:
        for (int i = 0, j = 1; i < j; i++, j--)
            for (var word : words)
                if (word.isEmpty()) if (i > 0) continue outer; else break outer;
        while (count > 0) do count--; while (count > 9);
        synchronized (this) { ; }
        try (var in = new StringReader(""); in;) {
            throw new IOException();
        } catch (final IOException | RuntimeException e) {
        } finally {}
        switch (count) { case 1, 2: case 3: count++; break; default: }
        switch (count) { case 1 -> count++; case 2 -> {} default -> throw new Error(); }
        if (o instanceof Point(int x, var y) && o instanceof final Point p) return x;
        return switch (o) {
            case Pair<?, ?>(Circle(double r), var rest) when r > 1 -> 1;
            case String when when when.isEmpty() -> { yield (2); }
            case null, default -> switch (count) { default: yield -1; };
        };
    }

    void contextualKeywords(int record, int sealed, int permits, int module, int to) {
        var var = record;
        int yield = var;
        yield = sealed - permits;
        record++;
        Thread.yield();
    }
}
