import { Box, type Instance, render, Text, useCursor, useStdout } from "ink";

/** A line, or columns of lines that stand side by side. */
export type Row = string | string[][];

/** The live area. It must be shorter than the window. */
export interface Frame {
  rows: Row[];
  cursor?: { x: number; y: number };
}

type Write = (text: string) => void;

/** Static text above, and a live area below it that Ink redraws. */
export class Screen {
  #ink?: Instance;
  #write?: Write;

  draw(frame: Frame, staticText: string): void {
    const area = <LiveArea frame={frame} lend={(write) => (this.#write = write)} />;
    if (this.#ink) this.#ink.rerender(area);
    else this.#ink = render(area, { stdout: endlessStdout(), exitOnCtrlC: false, maxFps: 0 });
    // Ink's <Static> would keep all of a run's text in memory, and cannot carry a picture.
    if (staticText) this.#write?.(staticText);
  }

  /** Takes the live area away. The next `draw` brings it back. */
  close(staticText: string): void {
    if (this.#ink) {
      this.draw({ rows: [] }, "");
      this.#ink.unmount();
      this.#ink = undefined;
      // An empty area still takes a line.
      process.stdout.write("\x1b[A");
    }
    process.stdout.write(staticText);
  }
}

export function heightOf(rows: Row[]): number {
  const heights = rows.map((row) => (typeof row === "string" ? 1 : Math.max(...row.map(({ length }) => length))));
  return heights.reduce((sum, height) => sum + height, 0);
}

function LiveArea({ frame, lend }: { frame: Frame; lend(write: Write): void }) {
  lend(useStdout().write);
  useCursor().setCursorPosition(frame.cursor);
  return (
    <Box>
      <Lines rows={frame.rows} />
    </Box>
  );
}

// biome-ignore-start lint/suspicious/noArrayIndexKey: a row has no identity but its place
function Lines({ rows }: { rows: Row[] }) {
  return (
    <Box flexDirection="column" flexGrow={1} flexBasis={0} paddingRight={1}>
      {rows.map((row, index) =>
        typeof row === "string" ? (
          <Text key={index} wrap="truncate">
            {row || " "}
          </Text>
        ) : (
          <Box key={index}>
            {row.map((column, place) => (
              <Lines key={place} rows={column} />
            ))}
          </Box>
        ),
      )}
    </Box>
  );
}
// biome-ignore-end lint/suspicious/noArrayIndexKey: see above

/** Ink wipes the screen and its scrollback when a window shrinks below the last frame, so it is told of no height. */
function endlessStdout(): NodeJS.WriteStream {
  const { stdout } = process;
  return Object.create(stdout, {
    // A pseudo-terminal that was never given a size has no columns.
    columns: { get: () => stdout.columns || 80 },
    rows: { value: Number.POSITIVE_INFINITY },
    write: { value: stdout.write.bind(stdout) },
    on: { value: () => {} },
    off: { value: () => {} },
  });
}
