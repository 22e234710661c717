// In TSX a `<` may open a tag, type parameters or type arguments.
type Render = <Item>(item: Item, each: (index: number) => void) => JSX.Element;
interface Maker {
  <T>(value: T): T;
  new <T>(): Maker;
}
const first = <T,>(items: T[]) => items[0];
const keyed = <T extends { id: string }>(item: T) => <Text extends>(optional)</Text>;

export const Page = ({ rows }: { rows: Array<Row> }) => (
  <Table<Row, Map<string, { a: 1 }>> rows={rows as Row[]} size={1 << 2} render={useRender<Row>(rows[0]!)}>
    <Text>(none)</Text>
  </Table>
);
