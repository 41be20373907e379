// Runs a long job a step at a time (see pondo/web/jobs.py), beside the queue of what the user does.
window.pondo = window.pondo || {};

((pondo) => {
  let running = null;

  function cancel() {
    running?.abort();
    running = null;
    pondo.status.job(null);
  }

  // Goes on from `step`, sending `request` each time with the job's state.
  async function run(request, step, pieces = []) {
    cancel();
    running = new AbortController();
    const { signal } = running;
    try {
      while (step) {
        pondo.status.job(step);
        const job = { state: step.state, pieces: step.gather ? pieces : [] };
        const delayed = (label) => pondo.status.job({ ...step, label });
        const reply = JSON.parse(
          await pondo.transport.post(JSON.stringify({ ...request, job }), signal, delayed),
        );
        if (signal.aborted) return;
        pondo.exchange.takeStep(reply, request);
        step = reply.next_step;
        if (step?.starts_over) pieces.length = 0;
        if (typeof step?.piece === "string") pieces.push(step.piece);
      }
    } catch (error) {
      if (signal.aborted) return;
      pondo.status.errors([error.message], { "Carry on": () => run(request, step, pieces) });
    }
    cancel();
  }

  pondo.jobs = { run, cancel, isRunning: () => running !== null };
})(window.pondo);
