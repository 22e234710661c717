import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.antlr.v4.runtime.BailErrorStrategy;
import org.antlr.v4.runtime.CharStreams;
import org.antlr.v4.runtime.CommonTokenStream;
import org.antlr.v4.runtime.Lexer;
import org.antlr.v4.runtime.ParserInterpreter;
import org.antlr.v4.runtime.ParserRuleContext;
import org.antlr.v4.tool.Grammar;

/** ANTLR's side of `cargo bench --bench antlr`, which runs these commands. */
public final class Oracle {
    /** The time that ANTLR gets for all the examples of one grammar. */
    private static final long NANOSECONDS_PER_GRAMMAR = 120_000_000_000L;

    private Oracle() {}

    /**
     * Runs one command, on a thread whose stack has room for deep trees.
     *
     * @param arguments the command and what it takes
     */
    public static void main(String[] arguments) {
        new Thread(null, () -> run(arguments), "oracle", 1L << 30).start();
    }

    private static void run(String[] arguments) {
        try {
            List<Path> paths = Arrays.stream(arguments).skip(1).map(Path::of).toList();
            switch (arguments[0]) {
                case "trees" -> trees(paths.get(0), paths.get(1));
                case "time" -> time(paths.get(0), arguments[2], Integer.parseInt(arguments[3]),
                        paths.subList(3, paths.size()));
                default -> interpret();
            }
        } catch (IOException | ReflectiveOperationException | org.antlr.runtime.RecognitionException failure) {
            failure.printStackTrace();
            System.exit(1);
        }
    }

    /**
     * Gives each grammar of a checkout a folder with its classes and an `index`. That has the parser's file, the
     * start rule, and each accepted example, whose tree is in a file named by its number.
     */
    private static void trees(Path checkout, Path work) throws IOException {
        for (Path description : Entry.filesUnder(checkout, Integer.MAX_VALUE)) {
            Path folder = description.getParent();
            Path out = work.resolve(checkout.relativize(folder).toString().replace('/', '+'));
            if (!description.endsWith("desc.xml") || Files.exists(out.resolve("index"))) {
                continue;
            }
            List<String> index = new ArrayList<>();
            try {
                Entry entry = Entry.read(folder);
                index.addAll(List.of(entry.parser().toString(), entry.start().orElse("")));
                Generated.build(entry, out.resolve("classes"));
                Generated generated = Generated.load(out.resolve("classes"));
                List<String> rules = List.of(generated.rules());
                index.set(1, entry.start().orElse(rules.get(0)));
                long deadline = System.nanoTime() + NANOSECONDS_PER_GRAMMAR;
                for (Path example : entry.examples()) {
                    Optional<ParserRuleContext> tree = generated.parse(example, index.get(1), deadline);
                    if (tree.isPresent()) {
                        byte[] text = tree.get().toStringTree(rules).getBytes(StandardCharsets.UTF_8);
                        Files.write(out.resolve(String.valueOf(index.size() - 2)), text);
                        index.add(example.toString());
                    }
                }
                if (System.nanoTime() > deadline) {
                    System.err.println(folder + ": out of time after " + (index.size() - 2) + " examples");
                }
            } catch (IOException | ReflectiveOperationException | RuntimeException | LinkageError failure) {
                System.err.println(folder + ": " + failure);
            }
            Files.write(Files.createDirectories(out).resolve("index"), index);
        }
    }

    /** Parses some files to warm up, and prints the seconds that the others take. */
    private static void time(Path classes, String start, int warming, List<Path> files)
            throws IOException, ReflectiveOperationException {
        Generated generated = Generated.load(classes);
        long began = 0;
        for (int index = 0; index < files.size(); index++) {
            began = index == warming ? System.nanoTime() : began;
            generated.parse(files.get(index), start, Long.MAX_VALUE).orElseThrow();
        }
        System.out.println((System.nanoTime() - began) / 1e9);
    }

    /** Reads lines of a grammar and texts, between tabs. Prints a line for each text: its tree, or nothing. */
    private static void interpret() throws IOException, org.antlr.runtime.RecognitionException {
        BufferedReader lines = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String line = lines.readLine(); line != null; line = lines.readLine()) {
            String[] fields = line.split("\t", -1);
            Grammar grammar = checked(fields[0]);
            for (int text = 1; text < fields.length; text++) {
                System.out.println(grammar == null ? "refused" : interpreted(grammar, fields[text]));
            }
        }
    }

    private static Grammar checked(String source) throws org.antlr.runtime.RecognitionException {
        try {
            Grammar grammar = new Grammar(source);
            return grammar.tool.getNumErrors() == 0 ? grammar : null;
        } catch (RuntimeException refused) {
            return null;
        }
    }

    private static String interpreted(Grammar grammar, String text) {
        try {
            Lexer lexer = grammar.createLexerInterpreter(CharStreams.fromString(text));
            lexer.removeErrorListeners();
            lexer.addErrorListener(Generated.STRICT);
            ParserInterpreter parser = grammar.createParserInterpreter(new CommonTokenStream(lexer));
            parser.removeErrorListeners();
            parser.setErrorHandler(new BailErrorStrategy());
            return parser.parse(0).toStringTree(parser);
        } catch (RuntimeException refused) {
            return "";
        }
    }
}
