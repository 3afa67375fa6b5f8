// The shapes that the server sends, and those that the modules share.

type Leaf = Node | string | null | undefined | false | 0;
type Child = Leaf | Child[];
type Attributes = Record<string, string | number | boolean | null | ((event: Event) => unknown)>;
type Time = string | number;
type Range2 = [number, number];
/** A time or another x, and then values; a missing one is null. */
type Row = number[];

interface AlarmEvent {
    seq: number;
    time: string;
    id: string;
    unit: string;
    kind: string;
    subject: string;
    event: string;
    severity: string;
    active: boolean;
    acked: boolean;
    shelved_until: string | null;
    by: string | null;
    message: string;
}
interface ChannelScore {
    measured: number | null;
    expected: number | null;
    pdi: number | null;
    zone: string | null;
}
interface Run {
    mode: string;
    start: string;
    end: string;
    pdi: number | null;
    zone: string | null;
    unfamiliar: boolean;
    channels: Record<string, ChannelScore>;
}
interface Baseline {
    complete: boolean;
    progress: number;
    runs: number;
    needed: number | null;
    until: string | null;
}
interface Life {
    tag: string;
    series: string;
    state: string;
    days: number;
    earliest: string;
    latest: string | null;
    threshold: number;
    measure: string;
    reason: string | null;
}
interface Card {
    unit: string;
    time: string | null;
    mode: string | null;
    steady: boolean;
    pdi: number | null;
    zone: string | null;
    baseline: Record<string, Baseline>;
    alarms: AlarmEvent[];
    shelved_until: string | null;
    outlook: { lives: Life[] };
    watch?: { time: string | null; degree: number | null };
    worst: { tag: string; pdi: number } | null;
    point_names: string[];
    leading_mode: string;
    silence_ms: number;
    has_benchmarks: boolean;
    learns: boolean;
    recent_percent: number[];
}
interface Station {
    version: string;
    started: number;
    station: string;
    timezone: string;
    offset_ms: number;
    now: number;
    live: boolean;
    can_act: boolean;
    alarms: AlarmEvent[];
    units: Card[];
}
interface Tag {
    name: string;
    unit: string;
    component: string | null;
    point: string | null;
    featured: boolean;
    levels: Record<string, number>;
    every_ms: number;
}
interface Forecast {
    series: string;
    offset?: number;
    steps: { time: string; value: number; low: number; high: number }[];
}
interface Mode {
    name: string;
    weights: Record<string, number>;
}
interface Finding {
    fault: string;
    confidence: number;
    evidence: string;
}
interface Unit extends Card {
    first: string | null;
    last: string | null;
    tags: Tag[];
    modes: Mode[];
    values: Record<string, number | null>;
    health: Record<string, Run>;
    notes: string[];
    lives: Life[];
    why_unscored: string;
    maintenance: { time: string; by: string; note: string; rebaseline: boolean }[];
    points?: Record<string, { time: string | null; findings?: Finding[] }>;
}

interface Series {
    step: number;
    steady?: boolean;
    runs: Row[];
    forecast?: Forecast;
    records: Row[];
    band: Row[];
}
interface Spectrum {
    step: number;
    values: number[];
    marks: { name: string; hz: number }[];
    band?: Range2;
}
interface Waveform {
    time: string;
    unit: string;
    rate: number;
    rpm: number | null;
    label: string | null;
    findings: Finding[];
    waveform: { step: number; low: number[]; high: number[] };
    spectrum: Spectrum;
    orders: Spectrum | null;
    envelope: Spectrum | null;
}

interface Page {
    element: Element;
    refresh(station: Station): Promise<void>;
    close(): void;
}
interface Fact {
    label: string;
    figure: string;
    detail: string;
    share?: number;
    level?: string;
}

/** Rows are x, low, middle, high. Colours are named by their variable in style.css. */
interface Band {
    rows: Row[];
    fill: string;
    stroke?: string;
    dashed?: boolean;
}
interface Level {
    value: number;
    label: string;
    upTo?: number;
}
interface Mark {
    at: number;
    label: string;
    tone?: string;
}
interface Plot {
    window: Range2;
    range?: Range2;
    fromZero?: boolean;
    /** The axis goes no lower than this. */
    floor?: number;
    line: Row[];
    gap?: number;
    tone?: string;
    bands?: Band[];
    levels?: Level[];
    marks?: Mark[];
    legend?: string[][];
    empty?: string;
    describe(row: Row): Child;
}
interface ChartOptions {
    unit: string;
    /** The x axis, if it is not time. */
    across?: string;
    onZoom(range: Range2 | null): void;
    onPick?(x: number): void;
}
interface Trend {
    tag: Tag;
    chart: import("./chart.js").Chart;
    state: Element;
    visible: boolean;
    fresh: boolean;
    latest: ReturnType<typeof import("./backend.js").latestOnly>;
}

interface Area {
    x: number;
    y: number;
    w: number;
    h: number;
}
declare class Dygraph {
    static PLUGINS: unknown[];
    static Plugins: Record<string, unknown>;
    static defaultInteractionModel: Record<string, unknown>;
    constructor(parent: Element, rows: Row[], options: object);
    updateOptions(options: object): void;
    toDomCoords(x: number, y: number): number[];
    toDomXCoord(x: number): number;
    toDomYCoord(y: number): number;
    yAxisRange(): Range2;
    destroy(): void;
}
