import java.io.IOException;
import java.io.OutputStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import javax.tools.ToolProvider;
import org.antlr.v4.Tool;
import org.antlr.v4.runtime.BailErrorStrategy;
import org.antlr.v4.runtime.BaseErrorListener;
import org.antlr.v4.runtime.CharStream;
import org.antlr.v4.runtime.CharStreams;
import org.antlr.v4.runtime.CommonTokenStream;
import org.antlr.v4.runtime.Lexer;
import org.antlr.v4.runtime.Parser;
import org.antlr.v4.runtime.ParserRuleContext;
import org.antlr.v4.runtime.RecognitionException;
import org.antlr.v4.runtime.Recognizer;
import org.antlr.v4.runtime.Token;
import org.antlr.v4.runtime.TokenStream;
import org.antlr.v4.runtime.misc.ParseCancellationException;

/** A lexer and a parser that ANTLR has generated. */
record Generated(Class<? extends Lexer> lexer, Class<? extends Parser> parser) {
    /** Ends a parse at the lexer's first error. */
    static final BaseErrorListener STRICT = new BaseErrorListener() {
        @Override
        public void syntaxError(
                Recognizer<?, ?> recognizer, Object symbol, int line, int column, String text, RecognitionException e) {
            throw new ParseCancellationException(text);
        }
    };

    /** Generates and compiles a grammar with its Java base classes into a folder. */
    static void build(Entry entry, Path out) throws IOException {
        Files.createDirectories(out);
        for (Path file : entry.files()) {
            String[] arguments = {"-o", out.toString(), "-Xexact-output-dir", "-no-listener", "-encoding", "UTF-8",
                "-lib", out.toString(), file.toString()};
            Tool tool = new Tool(arguments);
            tool.processGrammarsOnCommandLine();
            if (tool.getNumErrors() > 0) {
                throw new IOException("ANTLR refuses " + file);
            }
        }
        List<String> arguments = new ArrayList<>(List.of("-d", out.toString(), "-encoding", "UTF-8", "-g:none"));
        arguments.addAll(List.of("-proc:none", "-sourcepath", entry.folder().resolve("Java").toString()));
        Entry.filesUnder(out, 1).stream().map(Path::toString).filter(f -> f.endsWith(".java")).forEach(arguments::add);
        OutputStream nowhere = OutputStream.nullOutputStream();
        if (ToolProvider.getSystemJavaCompiler().run(null, nowhere, nowhere, arguments.toArray(String[]::new)) != 0) {
            throw new IOException("the generated code does not compile");
        }
    }

    static Generated load(Path out) throws IOException, ClassNotFoundException {
        ClassLoader loader = new URLClassLoader(new URL[] {out.toUri().toURL()});
        Class<? extends Lexer> lexer = null;
        Class<? extends Parser> parser = null;
        for (Path file : Entry.filesUnder(out, Integer.MAX_VALUE)) {
            String name = out.relativize(file).toString().replace('/', '.').replaceAll("\\.class$", "");
            if (file.toString().endsWith(".class") && isGenerated(out, file)) {
                Class<?> found = loader.loadClass(name);
                lexer = Lexer.class.isAssignableFrom(found) ? found.asSubclass(Lexer.class) : lexer;
                parser = Parser.class.isAssignableFrom(found) ? found.asSubclass(Parser.class) : parser;
            }
        }
        return new Generated(lexer, parser);
    }

    private static boolean isGenerated(Path out, Path file) {
        return Files.exists(out.resolve(file.getFileName().toString().replace(".class", ".java")));
    }

    String[] rules() throws ReflectiveOperationException {
        return (String[]) parser.getField("ruleNames").get(null);
    }

    /** The tree of a file, if the start rule reads all of it without an error, and does so in time. */
    Optional<ParserRuleContext> parse(Path file, String start, long deadline)
            throws IOException, ReflectiveOperationException {
        String text = new String(Files.readAllBytes(file), StandardCharsets.UTF_8);
        Lexer source = lexer.getConstructor(CharStream.class).newInstance(CharStreams.fromString(text));
        source.removeErrorListeners();
        source.addErrorListener(STRICT);
        TokenStream tokens = new CommonTokenStream(source) {
            @Override
            public void consume() {
                if (deadline != Long.MAX_VALUE && System.nanoTime() > deadline) {
                    throw new ParseCancellationException("out of time");
                }
                super.consume();
            }
        };
        try {
            Parser reader = parser.getConstructor(TokenStream.class).newInstance(tokens);
            reader.removeErrorListeners();
            reader.setErrorHandler(new BailErrorStrategy());
            ParserRuleContext tree = (ParserRuleContext) parser.getMethod(start).invoke(reader);
            return Optional.of(tree).filter(whole -> tokens.LA(1) == Token.EOF);
        } catch (java.lang.reflect.InvocationTargetException | ParseCancellationException refused) {
            return Optional.empty();
        }
    }
}
