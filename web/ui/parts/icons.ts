/** Strokes on a grid of 24 by 24. */
export const ICONS = {
  overview: 'M3 12h4l3-7 4 14 3-7h4',
  explorer: 'M12 3l8 4.5v9L12 21l-8-4.5v-9zM4 7.5l8 4.5 8-4.5M12 12v9',
  debugger: 'M12 4l9 4.5-9 4.5-9-4.5zM3 12.5l9 4.5 9-4.5M3 16.5L12 21l9-4.5',
  mempool: 'M5 20v-6M10 20V5M15 20v-10M20 20v-3',
  peers:
    'M9.5 6a2.5 2.5 0 105 0 2.5 2.5 0 10-5 0M3 18a2.5 2.5 0 105 0 2.5 2.5 0 10-5 0M16 18a2.5 2.5 0 105 0 2.5 2.5 0 10-5 0M10.8 8.3l-4.1 7.4M13.2 8.3l4.1 7.4M8 18h8',
  watch: 'M2 12s3.6-7 10-7 10 7 10 7-3.6 7-10 7S2 12 2 12zM9 12a3 3 0 106 0 3 3 0 10-6 0',
  console: 'M5 7l5 5-5 5M13 18h6',
  storage: 'M4 6c0-4 16-4 16 0S4 10 4 6v12c0 4 16 4 16 0V6M4 12c0 4 16 4 16 0',
  search: 'M4 11a7 7 0 1014 0 7 7 0 10-14 0M16 16l4.5 4.5',
  theme: 'M20 14.5A8.5 8.5 0 019.5 4 8.5 8.5 0 1020 14.5z',
  check: 'M5 12.5l4.5 4.5L19 7.5',
  alert: 'M12 4l9.5 16h-19zM12 10v4.5M12 17.3v.1',
  info: 'M3 12a9 9 0 1018 0 9 9 0 10-18 0M12 11v5M12 8v.1',
  copy: 'M9 9h11v11H9zM5 15H4V4h11v1',
  pause: 'M9 5v14M15 5v14',
  play: 'M7 5l12 7-12 7z',
  first: 'M17 6l-6 6 6 6M7 6v12',
  previous: 'M15 6l-6 6 6 6',
  next: 'M9 6l6 6-6 6',
  last: 'M7 6l6 6-6 6M17 6v12',
} as const;

export type IconName = keyof typeof ICONS;
