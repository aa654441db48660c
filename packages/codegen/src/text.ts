type Piece = string | number | false | undefined;

/** A C template. A line that holds only a false or empty piece is dropped, and a long piece is indented. */
export function code(strings: TemplateStringsArray, ...pieces: readonly Piece[]): string {
  let text = strings[0];
  for (const [i, piece] of pieces.entries()) {
    const indent = /(?:^|\n)( *)$/.exec(text.slice(-40))?.[1];
    const next = strings[i + 1];
    const empty = piece === false || piece === undefined || piece === '';
    if (empty && indent !== undefined && next.startsWith('\n'))
      text = text.slice(0, text.length - indent.length) + next.slice(1);
    else text += (empty ? '' : String(piece).replace(/\n(?=.)/g, `\n${indent ?? ''}`)) + next;
  }
  return text;
}

/** Parts with a blank line between them. */
export function paragraphs(...parts: readonly Piece[]): string {
  return parts.filter(Boolean).join('\n\n');
}

/**
 * Text that is safe inside a comment. With no `*`, `\` or `?`, and in one line of ASCII, it cannot
 * close the comment, open another, splice lines or form a trigraph.
 */
function commentText(text: string): string {
  return text.replace(/[^ -~]|[*\\?]/g, '_');
}

/** Breaks safe text into lines of a block comment. */
export function commentLines(text: string, first = ' * ', rest = first): string {
  const lines = commentText(text).match(/\S.{0,90}(?=\s|$)|\S{1,91}/g) ?? [];
  return lines.map((line, i) => (i === 0 ? first : rest) + line).join('\n');
}
