"""A dynamic program over job sets. docs/solvers.md argues why its prunings keep an optimal schedule.

Start with `solver`, which splits an instance into blocks. `sweep` is one pass, and `expansion` has the prunings.
`penalties` and `relaxation` each drive a bound that is stronger than SRPT.

- Effort. A narrow beam finds a first schedule, and the exact sweep begins. At each depth it forecasts its remaining
  work. Whenever that is large enough, it pauses for longer windows, of up to 48 positions, for the network, or for a
  wider beam. The network or a better schedule makes it start again.
- Beams are the same sweep with a cap on each layer. The least bound that a beam throws away is still a true lower
  bound, and if none lies below the best schedule, the beam is a proof.
- Blocks. Where the best schedule has finished all jobs before a point and no later job is released earlier, the
  instance is split there. A block alone can only do better than inside the whole, so the blocks' bounds add up. If a
  block's better schedule runs into the next block, the two are joined again.
- A child's bound is measured against its parent's SRPT schedule, position by position, and stops once it is too large.
  Among released jobs it rises with p, so the first that is cut ends the list.
- Threads share the windows of one length, and the parts of a wide layer, which one thread merges in a fixed order.
"""
