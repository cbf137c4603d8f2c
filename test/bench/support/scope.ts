/** Runs `job(defer)`, then whatever it deferred, latest first. */
export async function scoped(job) {
  const cleanUps = [];
  try {
    return await job((cleanUp) => cleanUps.unshift(cleanUp));
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
  }
}
