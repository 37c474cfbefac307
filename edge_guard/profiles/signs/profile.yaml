format: 1
method: fused
model:
  input_range: [0.0, 255.0]
  mean: [0.0, 0.0, 0.0]
  deviation: [1.0, 1.0, 1.0]
  colour_order: rgb
  output: logits
labels: [speed limit 20, speed limit 30, speed limit 50, speed limit 60, speed limit 70, speed limit 80, end of speed limit 80, speed limit 100, speed limit 120, no overtaking, no overtaking by lorries, priority at next junction, priority road, give way, stop, no vehicles, no lorries, no entry, danger, bend to the left, bend to the right, double bend, uneven road, slippery road, road narrows on the right, road works, traffic signals, pedestrians, children, cyclists, ice or snow, wild animals, end of all restrictions, turn right, turn left, ahead only, ahead or right, ahead or left, keep right, keep left, roundabout, end of no overtaking, end of no overtaking by lorries]
perturbation: {sigma: 32.0, components: 1000, max_perturbations: 25, norm: 2.0}
thresholds: {log_lower: -4.112255081391963, log_upper: 3.737934874130249, flag_label_change: false}
monitoring: {attack_level: 10.0, familiar_above: 0.33575950264930726}
calibration:
  alpha: 0.01
  beta: 0.01
  max_passes: 2.9
  clean_images: 2010
  independent_images_at_least: 1000
  false_alarms: 0.0075
  clean_passes: 1.761
  bad_pictures: {noise: 0.006, jpeg: 0.0048, video: 0.0035, blur: 0.0, dusk: 0.0074, glare: 0.0105, other-size: 0.0027}
  misses: 0.0444
  beta_met: false
  detection: {fgsm-min: 0.9701, pgd-min: 0.9552, lbfgs: 1.0, cw-l2: 0.9259, fgsm-2: 0.8284, fgsm-4: 0.9701, fgsm-8: 0.9851, fgsm-16: 0.9851, pgd-2: 0.9627, pgd-4: 0.9925, pgd-8: 0.9776, pgd-16: 0.9851, ddn: 0.9701, patch: 0.9776, sticker: 0.9627, leading-pca: 0.8507, square: 1.0, boundary: 0.9259}
  spsa:
  - [99.0, -4.63, -0.15, 140.52, 170.22]
  - [199.0, -3.64, 0.07, 66.52, 242.28]
  - [299.0, -4.69, 0.12, 89.97, 190.38]
  - [399.0, -4.9, 0.55, 71.51, 300.0]
  - [499.0, -4.61, 0.39, 194.14, 162.51]
  - [599.0, -4.69, 0.61, 74.24, 279.54]
  - [699.0, -5.5, 0.16, 114.83, 176.05]
  - [799.0, -5.2, 0.43, 64.75, 276.79]
  - [899.0, -4.19, 0.1, 98.12, 234.53]
  - [999.0, -4.2, 0.06, 171.22, 201.99]
  - [1099.0, -4.65, 0.84, 122.86, 244.96]
  - [1199.0, -4.15, 0.51, 72.12, 298.93]
  - [1299.0, -4.49, -0.03, 107.07, 254.56]
  - [1399.0, -4.43, 0.14, 138.33, 207.12]
  - [1499.0, -4.24, 0.05, 176.18, 184.87]
  - [1599.0, -3.77, 0.87, 204.1, 205.58]
  - [1699.0, -4.17, 0.74, 117.71, 288.67]
  - [1799.0, -4.39, 0.87, 73.32, 297.29]
  - [1899.0, -4.24, 0.74, 53.94, 296.91]
  - [1999.0, -4.44, -0.06, 75.05, 276.43]
  - [2099.0, -4.68, 0.08, 97.95, 234.77]
  - [2199.0, -4.09, 0.13, 119.43, 209.21]
  - [2299.0, -4.32, 0.19, 151.81, 205.3]
  - [2399.0, -4.05, 0.07, 175.0, 207.45]
  - [2499.0, -4.25, 0.25, 203.32, 196.35]
  - [2599.0, -4.1, 0.12, 239.93, 196.21]
  - [2699.0, -4.01, 0.12, 285.38, 187.96]
  - [2799.0, -3.9, 0.39, 312.54, 183.38]
  - [2899.0, -4.03, 0.84, 259.56, 230.79]
  - [2999.0, -4.02, 0.87, 178.34, 295.01]
files:
  model: {name: model-461545ed5433.tflite, sha256: 461545ed54336ec9dec3eb2d7c6cacdb7999ae6b4723d918a9eb49fb22b0c142}
  basis: {name: basis-30be1e5f709c.npz, sha256: 30be1e5f709c1df065012a00f2180df5f18fd73519ef7797cb728cc0149456c3}
  learned: {name: learned-a12c2626ae21.npz, sha256: a12c2626ae21099ecd71b9b3dff9a969ab8ac5e723adccb4ce40cc4a6bc0d813}
