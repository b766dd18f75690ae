import { Signal } from "../signal";

/** As much of the Web Speech API as is used. TypeScript's library does not declare the recogniser. */
interface Recogniser {
  lang: string;
  continuous: boolean;
  interimResults: boolean;
  onresult: (event: { resultIndex: number; results: SpeechRecognitionResultList }) => void;
  onerror: (event: { error: string }) => void;
  onend: () => void;
  start(): void;
  abort(): void;
}

type Offered = Partial<Record<"SpeechRecognition" | "webkitSpeechRecognition", new () => Recogniser>>;

interface Ears {
  /** A finished utterance. */
  heard(text: string): void;
  /** Each guess at it, the last included. */
  hearing(text: string): void;
  failed(advice: string): void;
}

const CAUSES: Record<string, string> = {
  "not-allowed": "The microphone is not allowed for this page.",
  "audio-capture": "No microphone was found.",
  network: "This browser's speech recognition needs the internet.",
};

/** The browser's speech recognition, kept going until it is turned off or fails. */
export class Listener {
  readonly isOn = new Signal(false);
  private readonly Recogniser =
    (window as Offered).SpeechRecognition ?? (window as Offered).webkitSpeechRecognition;
  private running: Recogniser | undefined;

  constructor(private readonly ears: Ears) {}

  get isAvailable(): boolean {
    return this.Recogniser !== undefined && isSecureContext;
  }

  toggle(): void {
    const running = this.running;
    this.running = running ? undefined : this.started();
    running?.abort();
    this.isOn.value = this.running !== undefined;
  }

  private started(): Recogniser | undefined {
    if (!this.Recogniser) return undefined;
    const recogniser = Object.assign(new this.Recogniser(), {
      lang: "en-US",
      continuous: true,
      interimResults: true,
    });
    recogniser.onresult = ({ resultIndex, results }) => {
      for (const result of Array.from(results).slice(resultIndex)) {
        const text = result[0]?.transcript.trim();
        if (text) this.ears.hearing(text);
        if (text && result.isFinal) this.ears.heard(text);
      }
    };
    recogniser.onerror = ({ error }) => {
      if (error === "no-speech" || this.running !== recogniser) return;
      this.toggle();
      this.ears.failed(
        `${CAUSES[error] ?? `Speech recognition failed (${error}).`} Use the buttons under Phrases.`,
      );
    };
    // Browsers end it after a silence.
    recogniser.onend = () => this.running === recogniser && recogniser.start();
    recogniser.start();
    return recogniser;
  }
}
