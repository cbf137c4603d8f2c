// Vite handles style sheets; TypeScript needs only to know that they can be imported.
declare module '*.css';
