station: s
timezone: +01:00
retention: {age: 30d, size: 1GB}
units:
  "u{1..2}":
    where: {id: "{n}"}
    tags:
      "pad_{01..3}": {column: "Pad {n}", high: 80, valid: [0, 200]}
      mean: {expr: (pad_01 + pad_02) / 2}
    baseline: {from: 2024-01-01, until: 2024-03-01}
    life: {de.rms: {threshold: 16}}
    points:
      de: {speed: 1500, bearing: {outer: 3.13, inner: 4.87, ball: 2.2, cage: 0.392}}
  v: {like: u1, where: ~}
