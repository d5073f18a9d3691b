import { bfsExample } from './bfs.js';
import { heatExample } from './heat.js';
import { readFlags, runScript } from './support/example.js';
import { printReport } from './support/timing.js';

// `npm start [-- GRAPH]` takes the arguments of the BFS example.
await runScript(async (args) => {
  const { flags, json } = readFlags(bfsExample, args);
  const search = await bfsExample.run(flags);
  if (!json) await printReport(search);
  const heat = await heatExample.run(heatExample.flags);
  if (json) console.log(JSON.stringify({ bfs: search, heat }));
  else await printReport(heat);
  return [search, heat];
});
