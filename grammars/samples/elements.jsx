// JSX, beside the comparisons and divisions that look like it.
export function List({ items, ...rest }) {
  if (items.length < 1 || rest.a / 2 > 1) return <></>;
  return (
    <ui.List {...rest} aria-label="it's \" xml:lang='en' open icon=<b/> /* a comment */ style={{ gap: 1 }}>
      It's "text" // and no comment &amp; {/* but this is */}
      {items.map(item => item.on ? <li key={`k${item.id}`}>{item.size}/2</li> : <br />)}
      <p>=<i>(a: b)</i>); <b />)</ p>
      <svg:g>{...items}</svg:g>
    </ui.List>
  );
}
