import { el } from "../dom";
import type { Frame, View } from "./drawing";

const VOLUME = 0.04;

/** The buzzers' sound, which is off until it is asked for. */
export class Sound {
  readonly button = el("button", { ariaPressed: "false", hidden: true }, "Sound");
  private speaker?: GainNode;
  private readonly voices: OscillatorNode[] = [];
  private pitches: number[] = [];

  constructor() {
    this.button.addEventListener("click", () => {
      this.button.ariaPressed = `${!this.isOn}`;
      this.sound();
    });
  }

  /** Null for silence. */
  show(frame: Frame | null): void {
    const views: (View & { hertz?: number })[] = Object.values(frame?.parts ?? {});
    this.pitches = views.flatMap((view) => (view.hertz ? [view.hertz] : []));
    this.sound();
  }

  private get isOn(): boolean {
    return this.button.ariaPressed === "true";
  }

  private sound(): void {
    const pitches = this.isOn ? this.pitches : [];
    for (const voice of this.voices.splice(pitches.length)) voice.stop();
    for (const [n, pitch] of pitches.entries()) {
      const voice = (this.voices[n] ??= this.newVoice());
      voice.frequency.value = Math.min(pitch, voice.frequency.maxValue);
    }
  }

  private newVoice(): OscillatorNode {
    if (!this.speaker) {
      this.speaker = new GainNode(new AudioContext(), { gain: VOLUME });
      this.speaker.connect(this.speaker.context.destination);
    }
    const voice = new OscillatorNode(this.speaker.context, { type: "square" });
    voice.connect(this.speaker);
    voice.start();
    return voice;
  }
}
