/** The colours are in styles/base.css. */
export type Tone = 'plain' | 'good' | 'warn' | 'bad' | 'info' | 'accent';
