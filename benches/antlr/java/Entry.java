import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** One grammar of a grammars-v4 checkout, as its desc.xml and pom.xml describe it. */
record Entry(Path folder, List<Path> files, Path parser, Optional<String> start, List<Path> examples) {
    static Entry read(Path folder) throws IOException {
        String description = text(folder.resolve("desc.xml")).replaceAll("(?s)<!--.*?-->", "");
        String pom = text(folder.resolve("pom.xml"));
        List<Path> all = filesUnder(folder, 1).stream().filter(file -> file.toString().endsWith(".g4")).toList();
        List<String> imported = new ArrayList<>();
        for (Path file : all) {
            for (String names : groups("(?m)^\\s*import\\s+([\\w\\s,]+);", text(file))) {
                imported.addAll(List.of(names.trim().split("\\s*,\\s*")));
            }
        }
        List<Path> files = new ArrayList<>(all.stream().filter(file -> !imported.contains(name(file))).toList());
        List<Path> parsers = files.stream().filter(file -> !isLexer(file)).toList();
        List<String> named = groups("<grammar-name>(.*?)<", description);
        named.addAll(groups("<grammarName>(.*?)<", pom));
        Path parser = named.stream()
                .flatMap(own -> parsers.stream().filter(file -> List.of(own, own + "Parser").contains(name(file))))
                .findFirst()
                .orElseGet(() -> parsers.get(0));
        List<String> vocabulary = groups("tokenVocab\\s*=\\s*'?(\\w+)", text(parser));
        files.removeIf(file -> !vocabulary.contains(name(file)));
        files.add(parser);

        List<String> starts = groups("<entry-point>(.*?)<", description);
        starts.addAll(groups("<entryPoint>(.*?)<", pom));
        String rules = text(parser);
        starts.removeIf(start -> groups("(?m)^\\s*(" + Pattern.quote(start) + ")\\b", rules).isEmpty());
        List<String> inputs = groups("<inputs>(.*?)<", description);
        List<PathMatcher> matchers = (inputs.isEmpty() ? List.of("examples") : inputs).stream()
                .map(String::trim)
                .map(own -> own.contains("*") ? own.replace("**/", "{**/,}") : own.replaceAll("/$", "") + "/**")
                .map(glob -> FileSystems.getDefault().getPathMatcher("glob:" + glob))
                .toList();
        List<Path> examples = filesUnder(folder, Integer.MAX_VALUE).stream()
                .filter(file -> matchers.stream().anyMatch(matcher -> matcher.matches(folder.relativize(file))))
                .filter(file -> !file.toString().matches(".*\\.(errors|tree)"))
                .toList();
        return new Entry(folder, files, parser, starts.stream().findFirst(), examples);
    }

    static String name(Path file) {
        return file.getFileName().toString().replaceAll("\\.g4$", "");
    }

    static List<Path> filesUnder(Path folder, int depth) throws IOException {
        if (!Files.isDirectory(folder)) {
            return List.of();
        }
        try (Stream<Path> paths = Files.walk(folder, depth)) {
            return paths.filter(Files::isRegularFile).sorted().toList();
        }
    }

    private static boolean isLexer(Path file) {
        return !groups("(?m)^\\W*(lexer)\\s+grammar\\b", text(file)).isEmpty();
    }

    private static String text(Path file) {
        try {
            return new String(Files.readAllBytes(file), StandardCharsets.UTF_8);
        } catch (IOException absent) {
            return "";
        }
    }

    private static List<String> groups(String regex, String text) {
        List<String> found = new ArrayList<>();
        for (Matcher matcher = Pattern.compile(regex).matcher(text); matcher.find();) {
            found.add(matcher.group(1));
        }
        return found;
    }
}
