# ruff: noqa: RUF001
"""Header words beyond those that the fields declare. Within a list, the best claim is first.

Accents, letter case and spaces do not matter. What a column is comes from its cells where they
can tell; these words settle the rest, such as a link's direction.
"""

from plantweave.domain.schema import each, phrases

ROLE_WORDS = {
    "id": phrases(
        "kennung, vorgangsnummer, arbeitsgang, vorgang, arbeitsschritt, aufgabe, teil, bauteil",
        "tâche, opération, activité, pièce, composant, código, tarea, actividad, operación, pieza",
        "componente, tarefa, atividade, operação, peça, codice, attività, operazione, taak",
        "activiteit, onderdeel, zadanie, czynność, operacja, úkol, činnost, görev, işlem",
        "faaliyet, kode, elemen kerja, kegiatan, aktivitas, operasi, công việc, công đoạn",
        "код, операция, работа, задача, деталь, 工序号, 工序编号, 任务编号, 编号, 編號, 工序",
        "作业, 作業, 任务, 任務, 活动, 零件, 部件, 部品, 工程, タスク, 작업, 공정, 부품",
        "aktivitet, operace, művelet, operație, iş elemanı, งาน, النشاط, 作業番号, מזהה",
        "nummer, numéro, ид, номер, 序号, 序號, 标识号, 番号, 번호, stt, lp",
    ),
    "name": phrases(
        "bezeichnung, benennung, beschreibung, vorgangsname, nom, libellé, nom de la tâche, nombre",
        "descripción, nombre de tarea, nome, descrição, nome da tarefa, descrizione, naam",
        "omschrijving, nazwa, opis, název, açıklama, nama, deskripsi, tên, наименование, название",
        "описание, 名称, 名稱, 工序名称, 任务名称, 物料名称, 描述, 品名, 部品名, 作業名, 이름",
        "품명, 작업명, object description, material description, material name",
        "objektkurztext, название задачи, nome attività, taaknaam, タスク名, 品目名, 자재명",
    ),
    "after": phrases(
        "blocked by, is blocked by, waits for, waiting on, needs, deps, prereq, prior task",
        "vorgänger, voraussetzung, prédécesseur, antécédent, antériorité, predecesor, predecesora",
        "predecesores, precedencia, precedente, predecessora, predecessores, predecessori",
        "precedenze, dependencia, voorganger, poprzednik, poprzedniki, předchůdce, öncül, öncüller",
        "pendahulu, предшественник, предшественники, 紧前工序, 紧前作业, 紧前工作, 前置任务",
        "先行作業, 先行タスク, 선행작업",
    ),
    "before": phrases(
        "blocks, blocking, required by, needed by, nachfolger, successeur, sucesor, sucesora",
        "sucesores, sucessora, sucessores, successori, opvolger, następnik, następniki, ardıl",
        "последователи, 紧后工序, 紧后作业, 紧后工作, 后续任务, 後続作業, 후행작업",
    ),
    "tool": phrases(
        "werkzeug, outil, outillage, herramienta, ferramenta, utensile, gereedschap, narzędzie",
        "nástroj, инструмент, 工具, 공구",
    ),
    "setup": phrases("aufspannung, vorrichtung, montagerichtung, 装配方向, 夹具, 治具"),
    "cost": phrases(
        "kosten, coût, costo, coste, custo, koszt, náklady, maliyet, biaya, chi phí, стоимость",
        "затраты, 成本, 费用, コスト, 費用, 비용",
    ),
    "plants": phrases("werk, standort, usine, planta, fábrica, stabilimento, завод, 工厂, 工場"),
    "from": phrases("von, desde, origen, origem, 从"),
    "to": phrases("nach, hasta, destino, 到"),
}

LINK_STEMS = {
    "after": r"pr[eo]+d[ei]?c+es|prece[nd]+en|preceding|preceded|prerequ|depend(?:s|enc|ent on)"
    r"|\bpred(?:s|\d+)?\b|blocked by|(?:previous|prior) (?:task|op|step|activit)|vorganger"
    r"|vorherig|antece[ds]|anteri|voorga|foregaende|poprzed|predch|megeloz|oncul|onceki|dahulu"
    r"|sebelum|предшеств|предыдущ|попередн|truoc|紧前|緊前|前置|先行|前工程|前道|선행|ก่อนหน้า"
    r"|سابق|תלויות|קודמ",
    "before": r"suc+es+(?:o|eu)r|\bsucc\d*\b|(?:next|following) (?:task|op|step|activit)|nachfolg"
    r"|follower|suivant|posteri|siguiente|opvolg|efterfolj|nastepn|nasleduj|ardil|sonraki|последу|紧后"
    r"|緊後|后续|後続|後工程|후행|ถัดไป|لاحق",
}
"""In a longer header, such as "Immediate predecessor activities", over a column of ids."""

_PARTS = "part, component, item, material, article, child, child part, child item, product"
_PARENTS = "parent, parent part, parent item, parent assembly, parent material, parent product"
_KEYS = "ipn, number, no, nr, code, sku, #, id, name"

TOPIC_WORDS = {
    "part_number": phrases(
        each("part, component", "ipn"),
        "ipn, part number, part no, part #, part num, pn, p n, component number, component no",
        each(_PARTS, "code, number, no, nr, #, id, sku"),
        "product id id, sku, internal reference, teilenummer, sachnummer, artikelnummer",
        "materialnummer, artikel code, objekt id, idnrk, rm code, numéro de pièce, n o de pieza",
        "número de pieza, número da peça, n o da peça, num parte, numero parte, 零件号, 零件编号",
        "品目コード, 部品番号, 자재코드, 품목코드",
        "komponente, komponentennummer, référence article, código, codice, артикул, обозначение",
        "物料编码, 物料编号, 子件编码, 子项物料编码, 组件物料, 料号, 料號, 图号, 品番, 품번",
        "child, child part, child item, component, raw material, part, item, 子件, 子项",
    ),
    "parent": phrases(
        each(_PARENTS, _KEYS),
        _PARENTS,
        "into, goes into, part of, used in, next assembly, next higher assembly, parent task",
        "finished good, finished product, end item, end product, fg, fg code, übergeordnet",
        "oberteil, composé, produit fini, producto terminado, endprodukt, padre",
        "pai, родитель, 父件编码, 父项物料编码, 母件编码, 成品物料, 父件, 父项, 父级, 母件",
        "親品番, 親品目, 모품목, 제품코드",
    ),
    "group": phrases(
        each("assembly", _KEYS),
        "assembly, subassembly, module, baugruppe, sous ensemble, conjunto",
    ),
    "level": phrases(
        "explosion level, bom level, level, lvl, lv, lev, indent, indent level, structure level",
        "assembly level, item level, part level, stufe, auflösungsstufe, ebene, niveau, nivel",
        "livello, nivå, taso, szint, poziom, úroveň, seviye, уровень",
        "层级, 层次, 阶层, 階層, 层, レベル, 레벨",
    ),
    "outline_level": phrases(
        "outline level, task level, wbs level, gliederungsebene, niveau hiérarchique",
        "nivel de esquema, nível da estrutura de tópicos, livello struttura, уровень структуры",
        "dispositionsniveau, dispositionsnivå, overzichtsniveau, poziom konspektu, anahat düzeyi",
        "大纲级别, 大綱階層, アウトライン レベル, 개요 수준",
    ),
    "outline_number": phrases(
        "outline number, wbs, wbs code, wbs number, wbs id, gliederungsnummer, psp, psp code, edt",
        "eap, numéro hiérarchique, número de esquema, сдр, 大纲数字, 개요 번호",
    ),
    "quantity": phrases(
        each("qty, quantity", "per, per assembly, per assy, per parent, per unit, each"),
        "quantity, qty, qnty, qt, quant, comp qty, component quantity, component qty, unit qty",
        each("item, part, bom, required, needed, used, product, child", "qty, quantity"),
        each("qty, quantity", "required, needed, used, req, reqd"),
        "count, pcs, pieces, usage, menge, anzahl, stück, stückzahl, stk, komponentenmenge",
        "quantité, qté, cantidad, cant, quantidade, qtd, qtde, quantità, qtà, aantal, ilość",
        "množství, počet, antal, adet, miktar, jumlah, số lượng, количество, кол во, кол, 数量",
        "數量, 用量, 单位用量, 标准用量, 員数, 個数, 수량, 소요량, määrä, mennyiség, cantitate",
    ),
    "total_quantity": phrases(each("total, extended, ext, cumulative", "qty, quantity")),
    "unit": phrases(
        "uom, um, u m, unit, units, unit of measure, unit of measurement, component unit",
        "base unit, stock uom, qty unit, product uom, einheit, me, mengeneinheit, unité, unidad",
        "unidade, unità, eenheid, jednostka, birim, satuan, ед изм, 单位, 單位, 単位, 단위",
    ),
    "weight_kg": phrases(
        each("unit, part, item, net, sw, piece", "weight, mass"),
        "weight, mass, weight each, weight per unit, wt, gewicht, masse, poids, peso, massa, waga",
        "hmotnost, ağırlık, berat, масса, вес, 单重, 重量, 質量, 중량",
    ),
    "total_weight": phrases(each("total, extended, ext, line", "weight, mass"), "gesamtgewicht"),
    "weight_unit": phrases(
        each("weight, mass", "unit, uom"), "unit of weight, wun, gewichtseinheit"
    ),
    "price": phrases(
        each("unit, material, purchase, part, item, piece, standard, std", "price, cost"),
        each("price, cost", "each, ea, per unit, per piece, per item, per part, unit"),
        "price, rate, product cost, bom cost, preis, einzelpreis, stückpreis, prix, prix unitaire",
        "precio, precio unitario, preço, prezzo, prijs, cena, fiyat, harga, цена, 单价, 單價, 単価",
    ),
    "supplier": phrases(
        "supplier, vendor, manufacturer, mfr, mfg, distributor, link, url, mpn, where to buy, shop",
        each("supplier, vendor, manufacturer, mfr, mfg", "part, part number, part no, pn, name"),
        "make buy, make or buy, procurement type, designator, footprint, lieferant, hersteller",
        "fournisseur, proveedor, fornecedor, fornitore, поставщик, 供应商, 链接",
    ),
    "time": phrases(
        each("task, operation, processing, assembly, process, standard, activity", "time"),
        "time, duration, task duration, cycle time, expected time, normal time, normal duration",
        "run time, minutes, seconds, hours, days, weeks, smv, sam, most likely, most likely time",
        "work, effort, estimate, original estimate, tavg, te, minuten, minutos, minuti, stunden",
        "horas, heures, días, jours, tage",
        each("std, standard, run, labour, labor", "min, minutes, hours"),
    ),
    "summary": phrases(
        "summary, is summary, summary task, sammelvorgang, récapitulative, resumen, 摘要"
    ),
    "current_plant": phrases(
        each("current, today s, todays, present, actual", "plant, factory, site"),
        "plant today, today, made at, assembled today, aktuelles werk",
    ),
}
"""What a column is about, where that alone does not give it a role."""

TIME_STEMS = (
    r"\b(?:time|dur|temps|tiempo|tempo|tijd|czas|cas|doba|sure|suresi|waktu|tid)s?\b|dura[tcsz]"
    r"|duree|dauer|zeit\b|duur|thoi gian|время|длительн|продолжительн|трудоемк|时间|時間|工时"
    r"|工時|工期|工数|期間|시간|기간|varaktighet|varighed|idotartam|trvani|เวลา|مدة|משך"
    r"|most likely|probable|provavel|wahrscheinlich"
)
PERT_HEADERS = (
    r"o|a|t ?[oa]|.*o[pt]+imis.*",
    r"m|ml|t ?m|.*(?:likely|probab|provav|wahrsch|realis).*",
    r"p|b|t ?[pb]|.*pes+imis.*",
)
"""The optimistic, the likely and the pessimistic estimate of a time."""
QUANTITY_STEMS = r"\b(?:qty|quantity)\b|^用量"
OTHER_QUANTITY_STEMS = (
    r"stock|order|hand|min|max|avail|pack|scrap|unit|uom|price|cost|sold|base|batch|分母"
)
OTHER_TIME_STEMS = (
    r"\b(?:start|begin|end|finish|lead|set ?up|takt|slack|float|due|date|earl|late|wait|idle|crash"
    r"|optimist|pessimist|cumul|varia|deviat|unit$|zone|remain|actual|baseline|delivery|transit|lag"
    r"|percent|completion|inicio|fin\b|debut|rust|liefer|anfang)|实际|実績|开始|结束|完成|開始|終了|начал|оконч"
)
START_STEMS = r"^(?:start|begin|anfang|d[eé]but|in[ií][cz]io|comienzo|начало)|开始|開始|시작"
TOTAL_WORDS = (
    r"(?:grand ?|sub ?|sous )?tota(?:l|ls|le|al|ux|les)|(?:zwischen|gesamt)?summe|gesamt|insgesamt"
    r"|somme|suma|soma|somma|summa|razem|celkem|toplam|jumlah|tong|tong cong|^cong$|kokku"
    r"|osszesen|yhteensa|i alt|итого|всего|сумма|σ|[合总總小共][计計]|합계|소계|총계|รวม"
)
NO_LINK_WORDS = frozenset(
    phrases(
        "_, /, x, -1, nan, no, start, begin, keine, kein, aucun, aucune, ninguna, ninguno, nenhum",
        "nenhuma, nessuno, geen, brak, yok, tidak ada, không, нет, 无, 無, なし, 없음",
    )
)
PIECE_UNITS = phrases(
    "x, ea, each, pc, pcs, piece, pieces, no, nos, unit, units, u, un, und, set, sets, pair, pairs",
    "st, stk, stück, pce, pz, pza, szt, ks, шт, 个, 件, 只, 套, 個, 本, 개",
)
LINK_TYPES = {
    "FS": phrases("fs, ea, fd, fc, ti, fi, eb, zr, он"),
    "SS": phrases("ss, aa, dd, cc, ii, bb, rr, нн"),
    "FF": phrases("ff, ee, tt, zz, оо"),
    "SF": phrases("sf, ae, df, cf, it, if, be, rz, но"),
}
"""Finish-to-start and the others, as MS Project writes them in its languages."""
MEASURE_UNITS = phrases(
    "m, mm, cm, km, in, inch, inches, ft, foot, feet, yd, lf, meter, meters, metre, metres, mtr",
    "m2, m3, cm2, cm3, mm2, ft2, in2, sf, sqft, sq ft, sqm, square meter, l, ltr, liter, liters",
    "litre, litres, ml, cl, cc, gal, gallon, qt, fl oz, h, hr, hours, м, мм, л, 米, 升",
    "sqf, sqi, sqy, cuft, ft3, in3, lfm, lm, qm, floz, yard, yards, gallons, metro, metros",
)
