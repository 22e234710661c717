class Unnamed {
    record Box(Object left, Object right) {}

    void ignore(java.util.List<Box> boxes) {
        int _ = boxes.size();
        for (var _ : boxes) boxes.forEach(_ -> {});
        boxes.sort((_, _) -> 0);
        try (var _ = boxes.stream()) {} catch (RuntimeException _) {}
        switch (boxes.get(0)) {
            case Box(String _, _), Box(_, String _) -> {}
            default -> {}
        }
    }
}
