// What the page and the circuit's panel know of each other.

export interface CircuitHost {
  /** Act now on a line of an input script, which has no time. */
  play(line: string): void;
  /** Rewrite the circuit's script. It rejects with an Error that says why not. */
  change(change: object): Promise<void>;
  /** Open the script at this line. */
  reveal(line: number): void;
}

export interface CircuitPanel {
  /** The board, parts and wires, whenever the script or the board changes. */
  draw(drawing: unknown): void;
  /** All that moves, now or in the past; null when nothing runs. */
  show(frame: unknown): void;
  setRunning(running: boolean): void;
}
