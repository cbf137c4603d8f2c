/** Makes this worker a job for `inLab`. */
export function serve(job) {
  self.onmessage = async ({ data }) => {
    try {
      self.postMessage({ result: await job(data) });
    } catch (error) {
      self.postMessage({ error: error.stack ?? String(error) });
    }
  };
  self.postMessage('ready');
}

/** Collects garbage, gives the engine a moment to return the pages, and asks how much memory the tab has. */
export async function liveBytes() {
  self.gc({ type: 'major', execution: 'sync', flavor: 'last-resort' });
  await new Promise((done) => setTimeout(done, 1000));
  return (await fetch('/memory')).json();
}
