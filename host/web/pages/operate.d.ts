// What the routes of operator_site.c answer.

interface Retake {
  azimuth_deg: number;
  height: number;
}

interface State {
  serial: number;
  stops: number;
  running: boolean;
  state: string;
  activity?: string;
  paused: boolean;
  pausing?: boolean;
  stopping?: boolean;
  /** Whether the work can be paused. */
  pauses?: boolean;
  terminal?: boolean;
  /** A program that the page cannot reach has the session. */
  foreign?: boolean;
  /** The name, if the session is in the folder that is served; and the whole path. */
  session?: string;
  folder?: string;
  /** Newest first. */
  notes?: string[];
  queue: Retake[];
  question?: { number: number; text: string; yes_or_no: boolean } | null;
  outcome?: { finished: boolean; text: string; clear: boolean; accept: string | null };
  angle_deg?: number;
  levels_db?: number[] | null;
  done?: number;
  total?: number;
  /** Whether the run's session is known to lack takes. An Overview may be older than the run's end. */
  unfinished: boolean;
  seconds_left?: number | null;
  heard_from?: HeardFrom;
}

/** Where a subject on a free chair has the loudspeaker. */
interface HeardFrom {
  height: number;
  azimuth_deg: number;
  elevation_deg: number;
}

/** As acquire/coverage.h has it. */
interface ChairMap {
  height: number;
  elevation_deg: number;
  step_deg: number;
  checked: boolean;
  rows: { elevation_deg: number; cells: string }[];
}

/** As processing.h has it. */
interface Job {
  state: "waiting" | "working" | "done" | "failed";
  doing: string;
  step: number;
  steps: number;
  error?: string;
  files?: Record<string, string>;
  verdict?: string;
  reason?: string;
  warnings?: string[];
  directions?: number;
  predicted?: number;
}

interface Direction {
  azimuth_deg: number;
  elevation_deg: number;
  height: number;
  state: "done" | "failed" | "missing";
}

interface ListedTake extends Take {
  height: number;
  used: boolean;
  replaced_by: number | null;
  damage?: string;
  sources: { elevation_deg: number }[];
}

interface ListedSession {
  name: string;
  subject: string;
  created: string;
  imported: boolean | null;
  has_ears: boolean | null;
  finished: boolean | null;
  done: number | null;
  total: number | null;
}

interface Overview {
  stamp: string;
  subject?: string;
  imported?: boolean;
  done?: number;
  total?: number;
  has_ears?: boolean;
  result: Job | null;
  directions: Direction[];
  maps: ChairMap[];
  takes: ListedTake[];
  queue: Retake[];
}

interface Newest {
  take?: number;
  kind: string;
  azimuth_deg: number;
  verdict: string;
  from_ms: number;
  step_ms: number;
  left: number[];
  right: number[];
  referenced: boolean;
  echo: { delay_ms: number; level_db: number } | null;
}
