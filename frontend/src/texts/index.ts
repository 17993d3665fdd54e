import { de } from "./de";
import { en } from "./en";
import { sv } from "./sv";

/** English sets the shape, so that a text missing in another language does not compile. */
export type Texts = typeof en;

const LANGUAGES: Record<string, Texts> = { en, de, gsw: de, sv };

export const textsFor = (language: string): Texts => LANGUAGES[language.split("-")[0] ?? ""] ?? en;
